package main

import (
	"io"
	"math"
	"strings"
	"testing"
)

// TestQuick runs every section at small sizes, where a wrong result from any contestant is an error.
func TestQuick(t *testing.T) {
	var out strings.Builder
	if err := run(t.Context(), []string{"-quick"}, &out); err != nil {
		t.Fatalf("%v\n%s", err, &out)
	}
	for _, s := range sections() {
		_, rest, _ := strings.Cut(out.String(), "## "+s.title+"\n")
		if body, _, _ := strings.Cut(rest, "## "); !strings.Contains(body, "| ---") {
			t.Errorf("section %s printed no table:\n%s", s.name, body)
		}
	}
}

func TestWrongResultsAreRefused(t *testing.T) {
	for _, line := range []string{"", "41 0.5", "42", "42 0.5 1", "42 soon", "42.0 0.5"} {
		if _, err := readFigures(line, 42, 1); err == nil {
			t.Errorf("%q passed for the result 42 and a time", line)
		}
	}
	if figures, err := readFigures("42\t5e-1\n", 42, 1); err != nil || figures[0] != 0.5 {
		t.Errorf("got %v, %v", figures, err)
	}
}

func TestUnknownNamesAreRefused(t *testing.T) {
	for _, args := range [][]string{{"-sections", "load,lode"}, {"-peers", "perl"}, {"-workloads", "fob"}, {"network"}} {
		if err := run(t.Context(), args, io.Discard); err == nil {
			t.Errorf("%q was accepted", args)
		}
	}
}

func TestAbsentPeersCountForNothing(t *testing.T) {
	one := timing{samples: samples{"obliq": {seconds: 1}, "gopher-lua": {seconds: 8}, "goja": {seconds: 5}, "lua5.4": {seconds: 2}}}
	if lead := one.lead(interpreters()); lead != 5 {
		t.Errorf("the lead over the fastest in Go is %v, want 5", lead)
	}
	if got := ratio(geometricMean([]float64{2, math.NaN(), 8})); got != "4.00" {
		t.Errorf("the mean is %s, want 4.00", got)
	}
	if got := ratio(one.over("tengo")); got != absent {
		t.Errorf("a peer that did not run has the ratio %s", got)
	}
}
