package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"runtime"

	"github.com/obliq/obliq/sites"
)

// crowd starts n sites. Given a line, each connects and makes a call; they stay until the input ends.
func crowd(n int) error {
	settings, err := sites.ReadSettings(nil)
	if err != nil {
		return err
	}
	clients := make([]*sites.Site, n)
	for i := range clients {
		if clients[i], err = sites.Start(sites.Config{Settings: settings, Stderr: os.Stderr}); err != nil {
			return err
		}
	}
	fmt.Println("ready")
	input := bufio.NewReader(os.Stdin)
	if _, err := input.ReadString('\n'); err != nil {
		return err
	}
	program := sites.Program{Name: "crowd", Source: []byte(`let counter = net_import("counter", ""); test_equal(counter.next(1), 2);`)}
	err = report(func() (served int64, err error) {
		for _, client := range clients {
			if err := client.Run(context.Background(), program); err != nil {
				return served, err
			}
			served++
		}
		return served, nil
	})
	if err == nil {
		_, err = io.Copy(io.Discard, input)
	}
	runtime.KeepAlive(clients)
	return err
}
