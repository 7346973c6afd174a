package main

import (
	"bufio"
	"fmt"
	"os"
	"path/filepath"
)

// A scaling measures one thing at a size: its time, and the memory that it adds.
type scaling struct {
	name    string
	size    int
	measure func(n int) (sample, error)
}

func (b *bench) growth() error {
	empty, err := b.race(b.task("local.obl", "copy", 0))
	if err != nil {
		return err
	}
	idle := empty["copy"].peak
	local := func(task string) func(int) (sample, error) {
		return func(n int) (sample, error) {
			times, err := b.race(b.task("local.obl", task, n))
			return sample{times.seconds(task), times[task].peak - idle}, err
		}
	}
	source := func(shape sourceShape) func(int) (sample, error) {
		return func(n int) (sample, error) {
			s, err := b.longSource(shape, n)
			return sample{s.seconds, s.peak - idle}, err
		}
	}
	rows := [][]string{row("What grows", "Sizes", "Time", "Ratio", "Memory", "Ratio")}
	for _, s := range []scaling{
		{"Source: phrases", b.size(20_000, 200), source(sourceShape{"let v0 = 0;\n", "let v%d = (proc(k) k + 1 end)(v%d);\n", "v%d;\n"})},
		{"Source: one procedure's body", b.size(20_000, 200), source(sourceShape{"(proc() let v0 = 0;\n", "let v%d = if v%d < 0 then 0 else v%[2]d + 1 end;\n", "v%d end)();\n"})},
		{"Pickle of a linked list, written and read", b.size(100_000, 500), local("pickle")},
		{"`copy` of a linked list", b.size(100_000, 500), local("copy")},
		{"Exports", b.size(100_000, 500), b.exports},
		{"Connections", b.size(100, 2), b.connections},
	} {
		small, err := s.measure(s.size)
		if err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		large, err := s.measure(10 * s.size)
		if err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		rows = append(rows, row(s.name, count(s.size)+" and "+count(10*s.size),
			duration(small.seconds)+" and "+duration(large.seconds), ratio(large.seconds/small.seconds),
			memory(small.peak)+" and "+memory(large.peak), ratio(large.peak/small.peak)))
	}
	b.say("Linear growth gives ratios of 10.")
	b.table(rows...)
	return nil
}

// A sourceShape is a program that counts to n in n lines. Its line gets a number and the one before, and its end gets n.
type sourceShape struct{ start, line, end string }

// longSource times the whole process, since reading and compiling are what grows.
func (b *bench) longSource(shape sourceShape, n int) (sample, error) {
	file, err := os.Create(filepath.Join(b.Dir, "long.obl"))
	if err != nil {
		return sample{}, err
	}
	defer file.Close()
	// Not built in memory: Linux counts this process's peak in that of its children.
	w := bufio.NewWriter(file)
	fmt.Fprint(w, shape.start)
	for i := 1; i <= n; i++ {
		fmt.Fprintf(w, shape.line, i, i-1)
	}
	fmt.Fprintf(w, shape.end, n)
	if err := w.Flush(); err != nil {
		return sample{}, err
	}
	var best sample
	for round := range b.rounds {
		outcome, err := b.Feed(file.Name(), b.Obliq, "eval", "-")
		if err != nil {
			return sample{}, err
		}
		if _, err := readFigures(outcome.Output, int64(n), 0); err != nil {
			return sample{}, err
		}
		if round == 0 || outcome.Seconds < best.seconds {
			best = sample{outcome.Seconds, outcome.Peak}
		}
	}
	return best, nil
}
