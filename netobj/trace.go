package netobj

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/netobj/internal/wire"
)

// A Span is the remote calls that were made for one purpose, at one line, to one site.
type Span struct {
	What  string // such as "invoke get" or "read variable"
	File  string
	Line  int
	Site  string // that was called
	Count int64  // of round trips
	// Pipelined counts the sends that cost none, because they used the promise of an earlier one without waiting for it.
	Pipelined int64
	Time      time.Duration // their sum
	Calls     []*Span       // those that they caused in turn
}

// A trace keeps this many spans, this deep. Repeats take no room.
const (
	mostSpans   = 512
	deepestSpan = 64
)

// A tracer collects the spans of a piece of work at one site.
type tracer struct {
	mu    sync.Mutex
	spans []*Span
	size  int
}

func newSpan(t *value.Thread, req value.Request, eventual bool) Span {
	what := req.Op.String()
	if eventual {
		what = "send"
	}
	place := t.Where()
	return Span{What: strings.TrimSpace(what + " " + req.Name), File: place.File, Line: int(place.Line)}
}

func (tr *tracer) record(s *Span) {
	tr.mu.Lock()
	defer tr.mu.Unlock()
	tr.merge(&tr.spans, s, 1)
}

func (tr *tracer) merge(siblings *[]*Span, s *Span, depth int) {
	var same *Span
	for _, other := range *siblings {
		if other.Line == s.Line && other.What == s.What && other.Site == s.Site && other.File == s.File {
			same = other
		}
	}
	if same == nil {
		if tr.size == mostSpans || depth > deepestSpan {
			return
		}
		same = &Span{What: s.What, File: s.File, Line: s.Line, Site: s.Site}
		*siblings, tr.size = append(*siblings, same), tr.size+1
	}
	same.Count += min(s.Count, math.MaxInt64-same.Count)
	same.Pipelined += min(s.Pipelined, math.MaxInt64-same.Pipelined)
	same.Time += min(s.Time, math.MaxInt64-same.Time)
	for _, inner := range s.Calls {
		tr.merge(&same.Calls, inner, depth+1)
	}
}

// take returns the spans so far, which nothing changes afterwards.
func (tr *tracer) take() []*Span {
	tr.mu.Lock()
	defer tr.mu.Unlock()
	spans := tr.spans
	tr.spans, tr.size = nil, 0
	return spans
}

func appendSpans(head []byte, spans []*Span) []byte {
	head = wire.AppendInt(head, len(spans))
	for _, s := range spans {
		for _, text := range [...]string{s.What, s.File, s.Site} {
			head = wire.AppendBytes(head, clip(text, longestLabel))
		}
		for _, n := range [...]int64{int64(s.Line), s.Count, s.Pipelined, int64(s.Time)} {
			head = wire.AppendInt(head, n)
		}
		head = appendSpans(head, s.Calls)
	}
	return head
}

func readSpans(r *wire.Reader, depth int, budget *int) (spans []*Span) {
	count := int(r.Int(int64(*budget)))
	if *budget -= count; count > 0 && depth == deepestSpan {
		r.Fail()
	}
	for i := 0; i < count && !r.Bad; i++ {
		spans = append(spans, &Span{
			What: readLabel(r), File: readLabel(r), Site: readLabel(r),
			Line: int(r.Int(math.MaxInt32)), Count: r.Int(math.MaxInt64), Pipelined: r.Int(math.MaxInt64),
			Time: time.Duration(r.Int(math.MaxInt64)), Calls: readSpans(r, depth+1, budget),
		})
	}
	return spans
}

// Trace runs f, and fills root with the remote calls that it causes at any site, even if it fails.
// The Count of root is of all round trips, and its Time is how long f took.
func Trace(t *value.Thread, root *Span, f func()) {
	outer, e, start := t.Trace, errandOf(t), time.Now()
	inner := new(tracer)
	t.Trace = &errand{e.visit, inner}
	defer func() {
		t.Trace = outer
		spans := inner.take()
		*root = Span{What: "trace", Count: roundTrips(spans), Time: time.Since(start), Calls: spans}
		for i := 0; e.trace != nil && i < len(spans); i++ {
			e.trace.record(spans[i])
		}
	}()
	f()
}

func roundTrips(spans []*Span) (n int64) {
	for _, s := range spans {
		n += s.Count + roundTrips(s.Calls)
	}
	return n
}

// Render writes the tree under the root of a trace, a span to a line.
func (s *Span) Render(w io.Writer) error {
	var b strings.Builder
	fmt.Fprintf(&b, "trace: %s in %v\n", counted(s.Count, "round trip"), rounded(s.Time))
	s.render(&b, "  ")
	_, err := io.WriteString(w, b.String())
	return err
}

func (s *Span) render(b *strings.Builder, indent string) {
	for _, c := range s.Calls {
		where := ""
		if c.File != "" {
			where = fmt.Sprintf(" at line %d of %s", c.Line, c.File)
		}
		fmt.Fprintf(b, "%s%s%s: %s, to %s, %v\n", indent, c.cost(), where, c.What, c.Site, rounded(c.Time))
		c.render(b, indent+"  ")
	}
}

func (s *Span) cost() string {
	trips, sends := counted(s.Count, "round trip"), counted(s.Pipelined, "pipelined send")
	switch {
	case s.Pipelined == 0:
		return trips
	case s.Count == 0:
		return sends
	}
	return trips + " and " + sends
}

func counted(n int64, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	digits := strconv.FormatInt(n, 10)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits + " " + noun + "s"
}

// rounded keeps three digits.
func rounded(d time.Duration) time.Duration {
	unit := time.Nanosecond
	for d/unit >= 1000 {
		unit *= 10
	}
	return d.Round(unit)
}

// TraceLibrary returns the trace_ library.
func TraceLibrary() value.Library {
	return value.Library{Name: "trace", Help: "The remote calls that a piece of work causes.", Ops: []*value.Op{{
		Sig: "trace_run(f: Proc): [Any]",
		Help: "Calls f, and gives [result, tree]. The tree is a frozen object with count (of round trips), seconds and calls: an array of " +
			"such objects for the remote calls that f made, on every site, each also with what, file, line, site and pipelined (sends that cost no round trip). Repeats are folded into one.",
		Needs: value.UseNet,
		Cost:  value.Calls,
		Fn: func(t *value.Thread, args []value.Value) value.Value {
			var root Span
			var result value.Value
			Trace(t, &root, func() { result = t.Call(args[0]) })
			return t.ArrayOf([]value.Value{result, root.reify(t)}).Value()
		},
	}}}
}

func (s *Span) reify(t *value.Thread) value.Value {
	const spanBytes = 1024
	t.Allocate(spanBytes)
	calls := make([]value.Value, len(s.Calls))
	for i, c := range s.Calls {
		calls[i] = c.reify(t)
	}
	return value.Record(
		value.Field{Name: "what", Value: value.String(s.What)}, value.Field{Name: "file", Value: value.String(s.File)},
		value.Field{Name: "line", Value: value.Int(int64(s.Line))}, value.Field{Name: "site", Value: value.String(s.Site)},
		value.Field{Name: "count", Value: value.Int(s.Count)}, value.Field{Name: "seconds", Value: value.Real(s.Time.Seconds())},
		value.Field{Name: "pipelined", Value: value.Int(s.Pipelined)}, value.Field{Name: "calls", Value: value.Tuple(calls...)})
}
