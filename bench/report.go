package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// say prints a paragraph.
func (b *bench) say(format string, args ...any) { fmt.Fprintf(b.out, format+"\n\n", args...) }

// table prints a Markdown table, whose first row is the heading, with its columns lined up.
func (b *bench) table(rows ...[]string) {
	widths := make([]int, len(rows[0]))
	for _, cells := range rows {
		for i, cell := range cells {
			widths[i] = max(widths[i], len([]rune(cell)), 3)
		}
	}
	line := func(cells []string) {
		for i, cell := range cells {
			fmt.Fprintf(b.out, "| %-*s ", widths[i], cell)
		}
		fmt.Fprintln(b.out, "|")
	}
	rule := make([]string, len(widths))
	for i, width := range widths {
		rule[i] = strings.Repeat("-", width)
	}
	line(rows[0])
	line(rule)
	for _, cells := range rows[1:] {
		line(cells)
	}
	fmt.Fprintln(b.out)
}

func row(cells ...string) []string { return cells }

// absent stands in a cell for what was not measured, which in a number is NaN.
const absent = "-"

func ratio(x float64) string {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return absent
	}
	return fmt.Sprintf("%.2f", x)
}

func duration(seconds float64) string {
	switch {
	case math.IsNaN(seconds):
		return absent
	case seconds < 1e-3:
		return fmt.Sprintf("%.1f µs", seconds*1e6)
	case seconds < 1:
		return fmt.Sprintf("%.1f ms", seconds*1e3)
	}
	return fmt.Sprintf("%.2f s", seconds)
}

func memory(bytes float64) string {
	switch size := math.Abs(bytes); {
	case math.IsNaN(bytes):
		return absent
	case size < 1<<10:
		return fmt.Sprintf("%.0f bytes", bytes)
	case size < 1<<20:
		return fmt.Sprintf("%.1f KiB", bytes/(1<<10))
	}
	return fmt.Sprintf("%.1f MiB", bytes/(1<<20))
}

// count writes a whole number with commas.
func count[N int | float64](n N) string {
	digits := strconv.FormatFloat(float64(n), 'f', 0, 64)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// geometricMean leaves out what was not measured.
func geometricMean(values []float64) float64 {
	var sum, n float64
	for _, x := range values {
		if !math.IsNaN(x) {
			sum, n = sum+math.Log(x), n+1
		}
	}
	return math.Exp(sum / n)
}

// rate is how many a second.
func rate(n int, seconds float64) string {
	if math.IsNaN(seconds) {
		return absent
	}
	return count(float64(n) / seconds)
}
