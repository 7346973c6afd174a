package main

import (
	"context"
	"strings"
	"testing"

	"github.com/obliq/obliq/internal/clitest"
)

func TestOperatorsQueryTheService(t *testing.T) {
	operator := clitest.New(t)
	operator.NameServer()
	for _, entry := range operator.Env {
		if name, text, _ := strings.Cut(entry, "="); name != "" {
			t.Setenv(name, text)
		}
	}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	ready, ended := make(chan string), make(chan error)
	go func() { ended <- serve(ctx, func(address string) { ready <- address }) }()
	select {
	case <-ready:
	case err := <-ended:
		t.Fatal(err)
	}

	if r := operator.Run("call", "inventory", "take", `"tea"`, "38"); r.Stdout != "2\n" {
		t.Errorf("taking 38 of 40: %s", r)
	}
	if r := operator.Run("call", "inventory", "take", `"tea"`, "3"); r.Status != 1 || !strings.Contains(r.Stderr, `outOfStock: there are not 3 of "tea"`) {
		t.Errorf("taking 3 of 2: %s", r)
	}
	const query = "foreach item in array_filter(arg.items(), proc(i) i.stock < 5 end) map item.name end;"
	if r := operator.Pipe(query, "attach", "inventory-live"); r.Stdout != `["coffee", "tea"]`+"\n" {
		t.Errorf("the live query: %s", r)
	}
	stop()
	if err := <-ended; err != nil {
		t.Error(err)
	}
}
