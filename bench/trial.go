package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// A trial is a command that times itself, and prints its result and the seconds that it took.
type trial struct {
	name    string
	command []string
	want    int64
}

// A sample is the least time and the least peak memory of a trial's rounds.
type sample struct{ seconds, peak float64 }

// samples holds the samples of trials by name.
type samples map[string]sample

// seconds is NaN for a trial that did not run, and so is every ratio made from it.
func (s samples) seconds(name string) float64 {
	if one, ran := s[name]; ran {
		return one.seconds
	}
	return math.NaN()
}

// race runs the trials in turn, round after round, so that a busy spell of the machine falls on all alike.
func (b *bench) race(trials ...trial) (samples, error) {
	best := samples{}
	for range b.rounds {
		for _, t := range trials {
			outcome, err := b.Run(t.command...)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", t.name, err)
			}
			figures, err := readFigures(outcome.Output, t.want, 1)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", t.name, err)
			}
			next := sample{figures[0], outcome.Peak}
			if old, ran := best[t.name]; ran {
				next = sample{min(old.seconds, next.seconds), min(old.peak, next.peak)}
			}
			best[t.name] = next
		}
	}
	return best, nil
}

// readFigures checks that a line starts with the right result, and returns the n numbers after it.
func readFigures(line string, want int64, n int) ([]float64, error) {
	words := strings.Fields(line)
	if len(words) != n+1 || words[0] != strconv.FormatInt(want, 10) {
		return nil, fmt.Errorf("it printed %q; want the result %d and %d more numbers", line, want, n)
	}
	figures := make([]float64, n)
	for i := range figures {
		var err error
		if figures[i], err = strconv.ParseFloat(words[i+1], 64); err != nil {
			return nil, err
		}
	}
	return figures, nil
}

// task is a trial of one task of a file in programs/. It does something n times, and gives n.
func (b *bench) task(file, name string, n int) trial {
	return trial{name, b.Program(file, name, strconv.Itoa(n)), int64(n)}
}
