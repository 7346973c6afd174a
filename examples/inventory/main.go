// Inventory is a Go service whose operators can query it live, without a new
// endpoint for each question. It embeds a site, and exports an object for shell
// scripts and an engine for Obliq. With obliq nameserver running:
//
//	go run ./examples/inventory &
//	obliq call inventory take '"tea"' 38
//	obliq attach inventory-live
//	- foreach item in array_filter(arg.items(), proc(i) i.stock < 5 end) map item.name end;
//
// The procedure runs inside the service, and can do no more than its argument offers.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/signal"
	"slices"
	"sync"
	"syscall"

	"github.com/obliq/obliq/sites"
)

type item struct {
	Name  string
	Stock uint
}

type inventory struct {
	mu    sync.Mutex
	items []item
}

func (v *inventory) list() []item {
	v.mu.Lock()
	defer v.mu.Unlock()
	return slices.Clone(v.items)
}

// take returns how many are left.
func (v *inventory) take(name string, n uint) (uint, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	i := slices.IndexFunc(v.items, func(it item) bool { return it.Name == name })
	if i < 0 || v.items[i].Stock < n {
		return 0, &sites.Error{Name: "outOfStock", Message: fmt.Sprintf("there are not %d of %q", n, name)}
	}
	v.items[i].Stock -= n
	return v.items[i].Stock, nil
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if err := serve(ctx, func(address string) { log.Println("serving on", address) }); err != nil {
		log.Fatal(err)
	}
}

func serve(ctx context.Context, ready func(address string)) error {
	stock := &inventory{items: []item{{"coffee", 3}, {"cocoa", 12}, {"tea", 40}}}
	settings, err := sites.ReadSettings(nil)
	if err != nil {
		return err
	}
	site, err := sites.Start(sites.Config{Settings: settings, Stderr: os.Stderr, Ready: ready})
	if err != nil {
		return err
	}
	defer site.Close()
	if err := site.Export(ctx, "inventory", sites.Object{"items": stock.list, "take": stock.take}); err != nil {
		return err
	}
	if err := site.ExportEngine(ctx, "inventory-live", sites.Object{"items": stock.list}); err != nil {
		return err
	}
	return site.Serve(ctx)
}
