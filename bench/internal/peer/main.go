// Peer holds what the benchmarks run in Go beside obliq, so that each has a process and a heap of its own.
//
//	peer interpret NAME FILE SIZE            run a workload
//	peer serve NAME KEY                      print an address, and answer calls there
//	peer call NAME KEY ADDRESS THREADS N     make N calls in all
//	peer crowd N                             be N Obliq sites, each a client
//
// Timed work ends by printing its result and its seconds.
package main

import (
	"fmt"
	"os"
	"strconv"
	"time"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "peer:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	is := func(command string, n int) bool { return len(args) == n+1 && args[0] == command }
	number := func(i int) int {
		n, _ := strconv.Atoi(args[i]) // a wrong size gives a wrong result, which is checked
		return n
	}
	switch {
	case is("interpret", 3):
		return interpret(args[1], args[2], number(3))
	case is("serve", 2):
		return serve(args[1], args[2])
	case is("call", 5):
		return call(args[1], args[2], args[3], number(4), number(5))
	case is("crowd", 1):
		return crowd(number(1))
	}
	return fmt.Errorf("no such command: %q", args)
}

func report(work func() (int64, error)) error {
	start := time.Now()
	result, err := work()
	if err == nil {
		fmt.Println(result, time.Since(start).Seconds())
	}
	return err
}
