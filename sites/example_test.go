package sites_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/obliq/obliq/sites"
)

func Example() {
	prices := map[string]float64{"tea": 4.5, "coffee": 6}
	site, err := sites.Start(sites.Config{Libraries: map[string]map[string]any{
		"shop": {"price": func(item string) float64 { return prices[item] }},
	}})
	if err != nil {
		log.Fatal(err)
	}
	defer site.Close()

	var total float64
	ctx := sites.WithLimits(context.Background(), sites.Limits{Ticks: 1e6})
	err = site.Eval(ctx, &total, `shop_price("tea") + shop_price("coffee")`)
	fmt.Println(total, err)
	// Output: 10.5 <nil>
}

func ExampleWithLimits() {
	site, err := sites.Start(sites.Config{})
	if err != nil {
		log.Fatal(err)
	}
	defer site.Close()

	err = site.Eval(sites.WithLimits(context.Background(), sites.Limits{Ticks: 1000}), nil, "loop end")
	if failure, ok := errors.AsType[*sites.Error](err); ok {
		fmt.Println(failure.Name)
	}
	// Output: sponsor_denied
}

// A rule is compiled once, and then called with Go values, which never pass through source text.
func ExampleRef_Call() {
	site, err := sites.Start(sites.Config{})
	if err != nil {
		log.Fatal(err)
	}
	defer site.Close()

	ctx := context.Background()
	var rule *sites.Ref
	if err := site.Eval(ctx, &rule, `proc(parcel) parcel.grams > 500 end`); err != nil {
		log.Fatal(err)
	}
	var heavy bool
	err = rule.Call(ctx, &heavy, struct{ Grams int }{750})
	fmt.Println(heavy, err)
	// Output: true <nil>
}

// One site exports Go functions as an object, and another calls it.
func ExampleSite_Export() {
	settings, leave := exampleCluster() // a real program has sites.ReadSettings(nil)
	defer leave()
	ctx := context.Background()

	server, err := sites.Start(sites.Config{Settings: settings})
	if err != nil {
		log.Fatal(err)
	}
	defer server.Close()
	if err := server.Export(ctx, "texts", sites.Object{"split": strings.Split}); err != nil {
		log.Fatal(err)
	}

	client, err := sites.Start(sites.Config{Settings: settings})
	if err != nil {
		log.Fatal(err)
	}
	defer client.Close()
	texts, err := client.Import(ctx, "texts")
	if err != nil {
		log.Fatal(err)
	}
	var parts []string
	err = texts.Invoke(ctx, &parts, "split", "a,b", ",")
	fmt.Println(parts, err)
	// Output: [a b] <nil>
}

func exampleCluster() (settings sites.Settings, leave func()) {
	dir, err := os.MkdirTemp("", "obliq")
	if err != nil {
		log.Fatal(err)
	}
	settings, stop, err := privateCluster(dir)
	if err != nil {
		log.Fatal(err)
	}
	return settings, func() {
		if err := errors.Join(stop(), os.RemoveAll(dir)); err != nil {
			log.Fatal(err)
		}
	}
}
