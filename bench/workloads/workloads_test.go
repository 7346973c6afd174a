package workloads_test

import (
	"fmt"
	"strconv"
	"testing"

	"github.com/obliq/obliq/bench/workloads"
	"github.com/obliq/obliq/lang"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

func TestObliqResults(t *testing.T) {
	for _, w := range workloads.All() {
		t.Run(w.Name, func(t *testing.T) { check(t, w, w.Quick) })
	}
}

// BenchmarkObliq runs the evaluator in this process, where it can be profiled.
func BenchmarkObliq(b *testing.B) {
	for _, w := range workloads.All() {
		b.Run(w.Name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				check(b, w, w.Full)
			}
		})
	}
}

func check(tb testing.TB, w workloads.Workload, run workloads.Run) {
	source, _ := w.Source(workloads.Obliq)
	file := &syntax.File{Name: w.Name + ".obl", Text: fmt.Sprintf("%s\nrun(%d);", source, run.Size)}
	in := lang.New(lang.Config{})
	defer in.Close()
	var got string
	err := in.Do(tb.Context(), value.NoLimits(), func(t *value.Thread) error {
		v, err := in.NewSession().Run(t, file)
		if err == nil {
			got = t.Format(v, value.Style{Depth: 1})
		}
		return err
	})
	if err != nil {
		tb.Fatal(in.Diagnose(err))
	}
	if got != strconv.FormatInt(run.Want, 10) {
		tb.Fatalf("run(%d) gave %s, want %d", run.Size, got, run.Want)
	}
}
