package main

import (
	"fmt"
	"math"
	"os/exec"
	"strconv"
	"strings"

	"github.com/obliq/obliq/bench/workloads"
)

// An interpreter is a peer of the evaluator. Those in Go are built into the peer program.
type interpreter struct {
	name     string
	language workloads.Language
	inGo     bool
	// driver is added to a workload, with the size for its verb, to time it and print the result.
	driver string
}

func interpreters() []interpreter {
	return []interpreter{
		{name: "gopher-lua", language: workloads.Lua, inGo: true},
		{name: "tengo", language: workloads.Tengo, inGo: true},
		{name: "goja", language: workloads.JavaScript, inGo: true},
		{name: "starlark-go", language: workloads.Starlark, inGo: true},
		{name: "lua5.4", language: workloads.Lua,
			driver: "local start = os.clock()\nprint(run(%d), os.clock() - start)"},
		{name: "python3", language: workloads.Python,
			driver: "import time\nstart = time.perf_counter()\nprint(run(%d), time.perf_counter() - start)"},
	}
}

func peerNames() []string {
	var names []string
	for _, in := range interpreters() {
		names = append(names, in.name)
	}
	return append(names, callPeers()...)
}

// installed finds a peer's program, or says that the peer is skipped. The system's
// own comes before one of the same name that a version manager has put on the path.
func (b *bench) installed(peer, program string) (string, bool) {
	for _, name := range []string{"/usr/bin/" + program, program} {
		if path, err := exec.LookPath(name); err == nil {
			return path, true
		}
	}
	b.say("Skipped: %s, because `%s` is not installed.", peer, program)
	return "", false
}

// sized returns the size and the result that this run uses.
func (b *bench) sized(w workloads.Workload) workloads.Run {
	if b.quick {
		return w.Quick
	}
	return w.Full
}

// obliqTrial times an Obliq term, in which the workload's run and its size n are bound.
func (b *bench) obliqTrial(name string, w workloads.Workload, term string) trial {
	source, _ := w.Source(workloads.Obliq)
	run := b.sized(w)
	file := b.Write(w.Name+"-"+name+".obl", fmt.Sprintf("%s\nimport Timing;\nlet n = %d;\nTiming_report(proc() %s end);\n", source, run.Size, term))
	return trial{name, []string{b.Obliq, "run", file}, run.Want}
}

func (b *bench) peerTrial(in interpreter, program string, w workloads.Workload) (trial, bool) {
	source, has := w.Source(in.language)
	run, name := b.sized(w), w.Name+"-"+in.name+in.language.Suffix
	if in.inGo {
		return trial{in.name, []string{program, "interpret", in.name, b.Write(name, source), strconv.Itoa(run.Size)}, run.Want}, has
	}
	return trial{in.name, []string{program, b.Write(name, source+fmt.Sprintf(in.driver, run.Size)+"\n")}, run.Want}, has
}

func (b *bench) evaluator() error {
	var peers []interpreter
	programs := map[string]string{}
	for _, in := range interpreters() {
		if !b.peers.has(in.name) {
			continue
		}
		program, found := b.Peer, true
		if !in.inGo {
			program, found = b.installed(in.name, in.name)
		}
		if found {
			peers, programs[in.name] = append(peers, in), program
		}
	}

	var results []timing
	var lacking []string
	for _, w := range workloads.All() {
		if !b.workloads.has(w.Name) {
			continue
		}
		trials := []trial{b.obliqTrial("obliq", w, "run(n)")}
		for _, in := range peers {
			if t, has := b.peerTrial(in, programs[in.name], w); has {
				trials = append(trials, t)
			} else {
				lacking = append(lacking, in.name+" of "+w.Name)
			}
		}
		times, err := b.race(trials...)
		if err != nil {
			return fmt.Errorf("%s: %w", w.Name, err)
		}
		results = append(results, timing{w, times})
	}
	b.compare(peers, results)
	if lacking != nil {
		b.say("Left out, because the language lacks the feature: %s.", strings.Join(lacking, ", "))
	}
	return nil
}

// A timing is one workload in every interpreter.
type timing struct {
	workloads.Workload
	samples
}

// lead is Obliq's speed over that of the Go interpreter that is fastest on this workload.
func (t timing) lead(peers []interpreter) float64 {
	lead := math.NaN()
	for _, in := range peers {
		if over := t.over(in.name); in.inGo && (math.IsNaN(lead) || over < lead) {
			lead = over
		}
	}
	return lead
}

func (t timing) over(peer string) float64 { return t.seconds(peer) / t.seconds("obliq") }

func (b *bench) compare(peers []interpreter, results []timing) {
	heading := row("Workload", "Obliq")
	for _, in := range peers {
		heading = append(heading, in.name)
	}
	rows := [][]string{append(heading, "fastest in Go")}
	columns := make([][]float64, len(peers))
	var leads, againstLua []float64
	least := math.Inf(1)
	for _, t := range results {
		cells := row(t.Name+": "+t.About, duration(t.seconds("obliq")))
		for i, in := range peers {
			cells, columns[i] = append(cells, ratio(t.over(in.name))), append(columns[i], t.over(in.name))
		}
		lead := t.lead(peers)
		leads, againstLua, least = append(leads, lead), append(againstLua, 1/t.over("lua5.4")), min(least, lead)
		rows = append(rows, append(cells, ratio(lead)))
	}
	means := row("Geometric mean", "")
	for _, column := range append(columns, leads) {
		means = append(means, ratio(geometricMean(column)))
	}
	b.say("Each peer's time as a multiple of Obliq's: above 1, Obliq is faster.")
	b.table(append(rows, means)...)
	b.table(row("Measure", "Figure", "Target"),
		row("Speed over the fastest Go interpreter of each workload, geometric mean", ratio(geometricMean(leads)), "at least 3.5"),
		row("The same, on Obliq's worst workload", ratio(least), "at least 1"),
		row("Time against Lua 5.4, geometric mean", ratio(geometricMean(againstLua)), "at most 1.4"))
}
