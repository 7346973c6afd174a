package examples_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/obliq/obliq/internal/clitest"
)

func countsWords(t *testing.T, u *clitest.User) {
	command := commands(t, "wordcount.obl")[0]
	prints(t, u.Run(command...), wordReport(read(t, "../README.md")))

	on := func(files ...string) clitest.Result {
		return u.Run(slices.Concat(command[:len(command)-1], files)...)
	}
	const clean = "The cat\n\nsat on\tthe  mat,\nÜber 42 über\n本\n"
	for _, text := range []string{clean, "\uFEFF" + clean, strings.ReplaceAll(clean, "\n", "\r\n"), strings.TrimSpace(clean)} {
		prints(t, on(u.Write("saved.txt", text)), wordReport(clean))
	}
	for _, text := range []string{"", "alone"} {
		prints(t, on(u.Write("short.txt", text)), wordReport(text))
	}

	fails(t, on(), 2, "^usage: obliq run --sites 3 examples/wordcount.obl FILE\n$")
	fails(t, u.Run("run", "examples/wordcount.obl", "README.md"), 2, "^usage: ")
	fails(t, on("missing.txt"), 2, "missing.txt")
	fails(t, on(u.Write("wide.txt", "\xff\xfeh\x00i\x00")), 2, "wide.txt is binary or UTF-16")
}

// wordReport is what wordcount.obl should print for a text, on three sites.
func wordReport(text string) string {
	var report strings.Builder
	lines := slices.Collect(strings.Lines(text))
	for k := range 3 {
		share := strings.Join(lines[k*len(lines)/3:(k+1)*len(lines)/3], "")
		fmt.Fprintf(&report, "site%d counted %d\n", k+1, len(strings.Fields(share)))
	}
	words, counts := strings.Fields(strings.ToLower(text)), map[string]int{}
	fmt.Fprintln(&report, "words:", len(words))
	for _, word := range words {
		if strings.ContainsFunc(word, unicode.IsLetter) {
			counts[word]++
		}
	}
	ranked := slices.Sorted(maps.Keys(counts))
	slices.SortStableFunc(ranked, func(a, b string) int { return counts[b] - counts[a] })
	for _, word := range ranked[:min(5, len(ranked))] {
		fmt.Fprintf(&report, "%6d %s\n", counts[word], word)
	}
	return report.String()
}
