package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/obliq/obliq/bench/workloads"
)

// threads runs a workload in one thread, and then in each of two at once.
func (b *bench) threads() error {
	rows := [][]string{row("Workload", "One thread", "Two threads, twice the work", "Throughput")}
	var gains []float64
	for _, w := range workloads.All() {
		if !b.workloads.has(w.Name) {
			continue
		}
		one := b.obliqTrial("one", w, "join(fork(proc() run(n) end))")
		two := b.obliqTrial("two", w, "let a = fork(proc() run(n) end), b = fork(proc() run(n) end); join(a) + join(b)")
		two.want *= 2
		times, err := b.race(one, two)
		if err != nil {
			return fmt.Errorf("%s: %w", w.Name, err)
		}
		gain := 2 * times.seconds("one") / times.seconds("two")
		gains = append(gains, gain)
		rows = append(rows, row(w.Name, duration(times.seconds("one")), duration(times.seconds("two")), ratio(gain)))
	}
	b.table(append(rows, row("Geometric mean (target: at least 1.7)", "", "", ratio(geometricMean(gains))))...)
	return nil
}

// startup times obliq eval 1 from outside.
func (b *bench) startup() error {
	var times []float64
	peak := math.Inf(-1)
	for range b.size(50, 3) {
		outcome, err := b.Run(b.Obliq, "eval", "1")
		if err != nil {
			return err
		}
		if strings.TrimSpace(outcome.Output) != "1" {
			return fmt.Errorf("obliq eval 1 printed %q", outcome.Output)
		}
		times, peak = append(times, outcome.Seconds), max(peak, outcome.Peak)
	}
	slices.Sort(times)
	b.table(row(fmt.Sprintf("`obliq eval 1`, %d runs", len(times)), "Figure", "Target"),
		row("Median time, start to end", duration(times[len(times)/2]), "at most 30 ms"),
		row("Least time", duration(times[0]), ""),
		row("Greatest peak of resident memory", memory(peak), "at most 30 MiB"))
	return nil
}
