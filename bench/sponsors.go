package main

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/obliq/obliq/bench/workloads"
)

func (b *bench) sponsors() error {
	cost, err := b.tickLimit()
	if err != nil {
		return err
	}
	stops, err := b.percentiles(b.task("local.obl", "stifle", b.size(200, 5)))
	if err != nil {
		return err
	}
	b.table(row("Measure", "Figure", "Target"),
		row("Time under a tick limit against none, geometric mean of the workloads", ratio(cost), "under 1.05"),
		row("Time for a stifled loop to stop, median", duration(stops[0]), ""),
		row("The same, at worst", duration(stops[2]), "at most 10 ms"))
	return b.besideGuest()
}

func (b *bench) tickLimit() (float64, error) {
	var costs []float64
	for _, w := range workloads.All() {
		if !b.workloads.has(w.Name) {
			continue
		}
		times, err := b.race(b.obliqTrial("free", w, "run(n)"),
			b.obliqTrial("limited", w, "sponsor_limit({ticks => 1000000000000}, proc() run(n) end)"))
		if err != nil {
			return 0, fmt.Errorf("%s: %w", w.Name, err)
		}
		costs = append(costs, times.seconds("limited")/times.seconds("free"))
	}
	return geometricMean(costs), nil
}

// percentiles runs, once, a task that prints the median, the 99th percentile and the worst of many times.
func (b *bench) percentiles(t trial) ([]float64, error) {
	outcome, err := b.Run(t.command...)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", t.name, err)
	}
	return readFigures(outcome.Output, t.want, 3)
}

// besideGuest times a member's calls to a site, first idle and then with a guest spinning on all its threads.
func (b *bench) besideGuest() error {
	if _, err := b.server(); err != nil {
		return err
	}
	calls := b.task("client.obl", "latencies", b.size(2000, 5))
	idle, err := b.percentiles(calls)
	if err != nil {
		return err
	}
	credential := filepath.Join(b.Dir, "guest-key")
	if _, err := b.Run(b.Obliq, "key", "issue", "spinner", credential); err != nil {
		return err
	}
	guest, err := b.Start(slices.Insert(b.Program("guest.obl"), 2, "--key-file", credential)...)
	if err != nil {
		return err
	}
	if _, err := guest.Line(); err != nil { // once its threads spin
		return err
	}
	busy, err := b.percentiles(calls)
	if err != nil {
		return err
	}
	if err := guest.Alive(); err != nil {
		return err
	}
	line := func(title string, times []float64) []string {
		return row(title, duration(times[0]), duration(times[1]), duration(times[2]))
	}
	b.table(row(fmt.Sprintf("A member's call, of %s", count(int(calls.want))), "Median", "99th percentile", "Worst"),
		line("To an idle site", idle), line("With a guest spinning there on its 64 threads", busy))
	return nil
}
