package main

import (
	"time"

	"github.com/obliq/obliq/bench/internal/rig"
)

func (b *bench) promises() error {
	if err := b.pipelining(); err != nil {
		return err
	}
	b.StopAll()
	if _, err := b.server(); err != nil {
		return err
	}
	local, remote := b.size(2_000_000, 5000), callers*b.size(5000, 10)
	times, err := b.race(b.task("local.obl", "localSends", local), b.task("client.obl", "sends", remote), b.task("client.obl", "threads", remote))
	if err != nil {
		return err
	}
	b.table(row("Measure", "Figure", "Target"),
		row("Sends a second to a local object", rate(local, times.seconds("localSends")), "at least 1,000,000"),
		row("Sends a second from one thread, over one connection", rate(remote, times.seconds("sends")), ""),
		row("Calls a second from 64 threads, over one connection", rate(remote, times.seconds("threads")), ""),
		row("Rate of the sends against the calls", ratio(times.seconds("threads")/times.seconds("sends")), "at least 1"))
	return nil
}

// pipelining has the server advertise a proxy that delays what passes through it.
func (b *bench) pipelining() error {
	roundTrip := time.Duration(b.size(100, 10)) * time.Millisecond
	proxy, err := rig.NewDelay(roundTrip / 2)
	if err != nil {
		return err
	}
	defer proxy.Close()
	site, err := b.server("--advertise", proxy.Addr())
	if err != nil {
		return err
	}
	go proxy.Serve(site.Addr)

	const steps = 20
	times, err := b.race(b.task("client.obl", "chainOfCalls", steps), b.task("client.obl", "chainOfTargets", steps), b.task("client.obl", "chainOfArguments", steps))
	if err != nil {
		return err
	}
	line := func(title, name, target string) []string {
		return row(title, duration(times.seconds(name)), ratio(times.seconds(name)/roundTrip.Seconds()), target)
	}
	b.table(row("20 dependent steps, with a round trip of "+roundTrip.String(), "Time", "Round trips", "Target"),
		line("Calls", "chainOfCalls", ""),
		line("Sends, each to the result of the last", "chainOfTargets", "under 2"),
		line("Sends, each with the result of the last as its argument", "chainOfArguments", "under 2"))
	return nil
}
