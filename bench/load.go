package main

import (
	"bufio"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/obliq/obliq/bench/internal/rig"
)

// A watched is a site that runs server.obl, and whose memory can be read.
type watched struct {
	*bench
	admin string
}

// A reading is the state of a site after a collection.
type reading struct {
	live, resident       float64 // bytes: its heap and stacks, and what the system has given it
	exports, connections int
}

// watch starts a fresh site, in place of whatever is running.
func (b *bench) watch() (watched, error) {
	b.StopAll()
	admin, err := rig.FreeAddress()
	if err == nil {
		_, err = b.server("--admin", admin)
	}
	return watched{b, admin}, err
}

func (w watched) read() (r reading, err error) {
	outcome, err := w.Run(w.Program("client.obl", "collect", "0")...)
	if err != nil {
		return r, err
	}
	if _, err := fmt.Sscan(outcome.Output, &r.exports, &r.connections); err != nil {
		return r, fmt.Errorf("reading the site's counts from %q: %w", outcome.Output, err)
	}
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := client.Get("http://" + w.admin + "/metrics")
	if err != nil {
		return r, err
	}
	defer response.Body.Close()
	metrics := map[string]float64{}
	for lines := bufio.NewScanner(response.Body); lines.Scan(); {
		name, figure, _ := strings.Cut(lines.Text(), " ")
		metrics[name], _ = strconv.ParseFloat(figure, 64)
	}
	r.live = metrics["go_memstats_heap_alloc_bytes"] + metrics["go_memstats_stack_inuse_bytes"]
	r.resident = metrics["process_resident_memory_bytes"]
	if r.live == 0 {
		return r, fmt.Errorf("/metrics gave %s, and no size of the heap", response.Status)
	}
	return r, nil
}

// A step is what a client's piece of work took, and the site's state before and after it.
type step struct {
	seconds       float64
	before, after reading
}

func (s step) sample() sample { return sample{s.seconds, s.after.live - s.before.live} }

// step tells a client that is waiting to do its next piece of work, of size n.
func (w watched) step(client *rig.Process, n int) (s step, err error) {
	if s.before, err = w.read(); err != nil {
		return s, err
	}
	line, err := client.Ask()
	if err != nil {
		return s, err
	}
	figures, err := readFigures(line, int64(n), 1)
	if err != nil {
		return s, err
	}
	s.seconds = figures[0]
	s.after, err = w.read()
	return s, err
}

// begin starts a client that stays, and has it do its first piece of work once it says that it is ready.
func (w watched) begin(command []string, n int) (*rig.Process, step, error) {
	client, err := w.Start(command...)
	if err == nil {
		_, err = client.Line()
	}
	if err != nil {
		return nil, step{}, err
	}
	s, err := w.step(client, n)
	return client, s, err
}

// export has a client take hold of n objects that the site has made already.
func (w watched) export(n int) (step, error) {
	_, s, err := w.begin(w.task("client.obl", "hold", n).command, n)
	if err == nil && s.after.exports < n {
		err = fmt.Errorf("the site has %d exports, and should have %d", s.after.exports, n)
	}
	return s, err
}

// connect has n sites, which share a process, each make a call and then stay idle.
func (w watched) connect(n int) (step, error) {
	_, s, err := w.begin([]string{w.Peer, "crowd", strconv.Itoa(n)}, n)
	if err == nil && s.after.connections < n {
		err = fmt.Errorf("the site has %d connections, and should have %d", s.after.connections, n)
	}
	return s, err
}

func (b *bench) exports(n int) (sample, error)     { return b.onFreshSite(watched.export, n) }
func (b *bench) connections(n int) (sample, error) { return b.onFreshSite(watched.connect, n) }

func (b *bench) onFreshSite(work func(watched, int) (step, error), n int) (best sample, err error) {
	for round := range b.rounds {
		w, err := b.watch()
		if err != nil {
			return best, err
		}
		s, err := work(w, n)
		if err != nil {
			return best, err
		}
		if round == 0 || s.seconds < best.seconds {
			best = s.sample()
		}
	}
	return best, nil
}

// load piles clients, exports and calls on one site.
func (b *bench) load() error {
	clients, objects, tenth := b.size(1000, 10), b.size(1_000_000, 2000), callers*b.size(15_625, 5)
	w, err := b.watch()
	if err != nil {
		return err
	}
	connected, err := w.connect(clients)
	if err != nil {
		return err
	}
	exported, err := w.export(objects)
	if err != nil {
		return err
	}
	caller, first, err := w.begin(b.task("client.obl", "batches", tenth).command, tenth)
	last, seconds := first, first.seconds
	for i := 1; i < 10 && err == nil; i++ {
		last, err = w.step(caller, tenth)
		seconds += last.seconds
	}
	if err != nil {
		return err
	}
	if last.after.connections < clients || last.after.exports < objects {
		return fmt.Errorf("after the calls the site has only %d connections and %d exports", last.after.connections, last.after.exports)
	}
	state := func(title string, r reading) []string {
		return row(title, count(r.connections), count(r.exports), memory(r.live), memory(r.resident))
	}
	b.table(row("The site", "Connections", "Exports", "Heap and stacks", "Resident"),
		state("Idle", connected.before),
		state("With "+count(clients)+" clients", connected.after),
		state("And "+count(objects)+" objects", exported.before),
		state("Once they are exported", exported.after),
		state("After "+count(tenth)+" calls", first.after),
		state("After "+count(10*tenth)+" calls", last.after))
	b.table(row("Measure", "Figure", "Target"),
		row("An idle connection", memory(connected.sample().peak/float64(clients)), "under 100 KiB"),
		row("An export, apart from its object", memory(exported.sample().peak/float64(objects)), "under 400 bytes"),
		row("Heap and stacks after all the calls, against after a tenth", ratio(last.after.live/first.after.live), "flat"),
		row("Calls a second meanwhile, from 64 threads", rate(10*tenth, seconds), ""))
	return nil
}
