package sites_test

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/obliq/obliq/lang"
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
	"github.com/obliq/obliq/sites"
)

// These tests walk over every declared operation. One gets its arguments from
// typeSamples, unless it has an entry in samples. A call with them must succeed, so
// a new operation, or a new type, fails here until it has arguments that work.

var typeSamples = map[string]string{
	"Any": "1", "Bool": "true", "Int": "1", "Number": "1", "Real": "0.001", "Char": "'1'", "Text": `"1"`,
	"Proc": "proc() 1 end", "Object": "{x => 1}", "Dict": `json_decode("{\"1\": 1}")`,
	"[Any]": "[2, 1, 3]", "[Text]": `["1", "2"]`, "[Proc]": "[proc() 1 end]", "[Object]": "[{x => 1}, {y => 2}]",
	"Rd": `rd_new("1 2\n3")`, "Wr": "wr_new()", "FileSystem": "freshFolder()", "Store": `freshStore()`,
	"Processor": "processor", "Process": `process_new(processor, ["true"], true)`,
	"Mutex": "mutex()", "Condition": "condition()", "Thread": "fork(proc() 1 end)", "Sponsor": "sponsor_new({})",
	"Engine": `net_importEngine("engine", "")`,
}

// These go by the name of a parameter.
var parameterSamples = map[string]string{
	"server":  `""`,      // any other would lead away from the test's own name server
	"pattern": `"[a-z]"`, // it does not match a text of digits, so a search must read all of one
	"limits":  "{ticks => 1000}",
}

const samplePrelude = `
	var folders = 0;
	let freshFolder = proc()
		folders := folders + 1; file_makeFolder(fileSys, fmt_int(folders) & "/folder");
		let fs = file_within(fileSys, fmt_int(folders)); let w = wr_open(fs, "1"); wr_putText(w, "contents"); wr_close(w); fs end;
	let store = store_open(fileSys, "store");
	let freshStore = proc() if not(store_has(store, "1")) then store_put(store, "1", 1) end; store end;
	net_exportEngine("engine", "", 1); net_export("object", "", {x => 1});
	let one = proc(x) x end;
`

// A sample has the arguments for one operation.
type sample struct {
	args    []string // by position; an empty one is the sample of its type
	around  string   // the code around the call, which stands at the $
	huge    []string // arguments that make it work hard, if no large value of a parameter's type does
	sizedBy string   // what its work grows with, if no arguments can make that large
}

const (
	inMethod = `{serialized, x => 1, m => meth(self) $ end}.m()`
	// Another thread signals for as long as it takes.
	signalled = `let m = mutex(), c = condition(); var done = false;
		fork(proc() loop if done then exit end; broadcast(c); pause(0.001) end end);
		try lock m do $ end finally done := true end`
)

func args(all ...string) sample { return sample{args: all} }

var samples = map[string]sample{
	"actor_enable":     {args: []string{"self", `["x"]`}, around: inMethod},
	"actor_enableAll":  {args: []string{"self"}, around: inMethod},
	"actor_release":    {args: []string{"self"}, around: inMethod},
	"actor_status":     {args: []string{"{serialized, x => 1}"}, sizedBy: "the threads that wait"},
	"array_filter":     args("", "proc(x) x > 1 end"),
	"array_fold":       args("", "", "+"),
	"array_gen":        args("2", "one"),
	"array_map":        args("", "one"),
	"array_sort":       args("", "<"),
	"bool_is":          {huge: []string{"trap", "countedTrap"}},
	"bool_isnot":       {huge: []string{"trap", "countedTrap"}},
	"dict_get":         args("", `"1"`),
	"file_list":        {args: []string{"", `"."`}, huge: []string{"fileSys", `"crowded"`}},
	"file_makeFolder":  args("", `"new"`),
	"file_read":        {huge: []string{"fileSys", `"large"`}},
	"file_within":      args("", `"folder"`),
	"guard_each":       args("", "one"),
	"guard_range":      args("0", "2"),
	"guard_within":     args("1", "0", "2"),
	"lex_bool":         {args: []string{`rd_new("true")`}, huge: []string{`rd_new(text_new(1000000, ' '))`}},
	"net_import":       args(`"object"`),
	"net_importEngine": args(`"engine"`),
	"net_map":          args(`net_pool("engine", "")`, "", "+"),
	"net_names":        {args: []string{`"object"`}, sizedBy: "the names that are registered"},
	"net_pool":         {args: []string{`"engine"`}, sizedBy: "the names that are registered"},
	"net_service":      args(`"object"`),
	"net_unexport":     args(`(net_export("brief", "", {}); "brief")`),
	"net_whenBroken":   args("{}", "one"),
	"net_who":          args("{}"),
	"object_atomic":    {huge: []string{"clone(hugeObject)", "proc() 1 end"}}, // hugeObject is frozen
	"object_super":     {args: []string{"{f => meth(s, a) a end}", "self", `"f"`, "[1]"}, around: "{m => meth(self) $ end}.m()"},
	"par_map":          args("", "one"),
	"par_timeout":      args("1000.0"),
	"pickle_read":      {args: []string{"(let w = wr_new(); pickle_write(w, [1]); rd_new(wr_toText(w)))"}, huge: []string{"rd_new(largePickle)"}},
	"process_filter":   args("", `["cat"]`),
	"process_new":      args("", `["true"]`),
	"promise_when":     args("", "one", "one"),
	"rd_unGetChar":     args(`(let r = rd_new("a"); rd_getChar(r); r)`),
	"reflect_apply":    args("one", "[1]"),
	"reflect_invoke":   args("{f => meth(s, a) a end}", `"f"`, "[1]"),
	"reflect_set":      args("", `"x"`),
	"reflect_source":   {huge: []string{"largeProc"}},
	"sponsor_stats":    {around: "$.ticks"},
	"store_close":      args(`store_open(freshFolder(), "new")`),
	"store_delete":     {sizedBy: "a key, which has at most 32 KiB"},
	"store_get":        {huge: []string{"largeStore", `"large"`}},
	"store_has":        {sizedBy: "a key, which has at most 32 KiB"},
	"store_keys":       {huge: []string{"largeStore"}},
	"store_open":       {args: []string{"", `"new"`}, around: "store_close($)", sizedBy: "a path"},
	"store_update":     {huge: []string{"largeStore", `proc() store_put(largeStore, "k", trap) end`}},
	"sys_call":         args(`"size"`, "[[1, 2]]"),
	"sys_escape":       args("proc(k) k(1) end"),
	"sys_exit":         {around: "try $ else as p => p.message end"},
	"sys_getParam":     args("0"),
	"test_fails":       {args: []string{"proc() 1 / 0 end"}, around: "$.name"},
	"text_char":        args("", "0"),
	"text_sub":         args("", "0"),
	"thread_alertWait": {args: []string{"m", "c"}, around: signalled},
	"thread_release":   args("(let m = mutex(); thread_acquire(m); m)"),
	"thread_wait":      {args: []string{"m", "c"}, around: signalled},
	"time_format":      args("", `"2006"`),
	"trace_run":        {around: "$[0]"},
	"time_parse":       args(`"2001"`, `"2006"`),
	"value_equal":      {huge: []string{"hugeArray", "array_reverse(hugeArray)"}},
}

// declarations returns a site's run time, which has the built-in libraries and no others.
func declarations(t *testing.T) *value.Runtime {
	in, _ := start(t, sites.Config{}).Inside()
	return in.Runtime()
}

// sampleSite returns a top level at which the samples work, and its operations that take arguments.
func sampleSite(t *testing.T) (top *lang.Session, ops []*value.Op) {
	t.Helper()
	t.Chdir(t.TempDir())
	in, top := start(t, sites.Config{
		Settings: cluster(t), Args: []string{"program"}, Calls: map[string]any{"size": func(a []int) int { return len(a) }},
	}).Inside()
	_, err := printedValue(t, top, samplePrelude)
	must(t, err)
	for _, library := range in.Runtime().Libraries() {
		ops = append(ops, library.Ops...)
	}
	return top, slices.DeleteFunc(ops, func(op *value.Op) bool { return len(op.Params()) == 0 })
}

func printedValue(t *testing.T, top *lang.Session, source string) (printed string, err error) {
	err = top.Do(t.Context(), value.NoLimits(), func(thread *value.Thread) error {
		v, err := top.Run(thread, &syntax.File{Name: "sample.obl", Text: source})
		printed = thread.Format(v, value.Style{Depth: 4, Await: true})
		return err
	})
	return printed, err
}

func sampleArguments(t *testing.T, op *value.Op) (all []string) {
	given := samples[op.Name()].args
	for i, p := range op.Params() {
		arg := cmp.Or(parameterSamples[p.Name], typeSamples[p.Type])
		if i < len(given) && given[i] != "" {
			arg = given[i]
		}
		if arg == "" {
			t.Fatalf("there is no sample of the type %s", p.Type)
		}
		all = append(all, arg)
	}
	return all
}

// sampleCall returns a program that evaluates the arguments, and then the call within a wrapper, at its $.
func sampleCall(op *value.Op, arguments []string, wrapper string) string {
	var bindings, names []string
	for i, arg := range arguments {
		names = append(names, fmt.Sprint("a", i))
		bindings = append(bindings, names[i]+" = "+arg)
	}
	call := strings.Replace(wrapper, "$", op.Name()+"("+strings.Join(names, ", ")+")", 1)
	call = "(let " + strings.Join(bindings, ", ") + "; " + call + ")"
	if around := samples[op.Name()].around; around != "" {
		call = strings.Replace(around, "$", call, 1)
	}
	return "(ok; " + call + ")"
}

func withArgument(arguments []string, i int, arg string) []string {
	changed := slices.Clone(arguments)
	changed[i] = arg
	return changed
}

func TestEveryOperationIsDeclaredWhole(t *testing.T) {
	rt := declarations(t)
	for _, library := range rt.Libraries() {
		if library.Help == "" {
			t.Errorf("the library %s has no help", library.Name)
		}
		for _, op := range library.Ops {
			if op.Help == "" || op.Cost == 0 || op.Cost&value.Constant != 0 && op.Cost != value.Constant {
				t.Errorf("%s has the help %q and the cost %q", op.Sig, op.Help, costNames(op.Cost))
			}
			if rt.Op(op.Name()) != op {
				t.Errorf("%s is declared twice", op.Name())
			}
		}
	}
	for name := range samples {
		if rt.Op(name) == nil {
			t.Errorf("there is a sample for %s, but no such operation", name)
		}
	}
}

func TestEveryTypedParameterAcceptsAPromise(t *testing.T) {
	needUnixTools(t)
	top, ops := sampleSite(t)
	// A delay stays pending until somebody needs its value.
	const delayed = "(let x = %s; promise_delay(proc() x end))"
	for _, op := range ops {
		t.Run(op.Name(), func(t *testing.T) {
			arguments := sampleArguments(t, op)
			want, err := printedValue(t, top, sampleCall(op, arguments, "$"))
			if err != nil {
				t.Fatalf("it needs sample arguments that work: %v", err)
			}
			for i, p := range op.Params() {
				var promised []string
				if p.Type != "Any" {
					promised = append(promised, fmt.Sprintf(delayed, arguments[i]))
				}
				if strings.HasPrefix(p.Type, "[") && p.Type != "[Any]" {
					promised = append(promised, "foreach e in "+arguments[i]+" map "+fmt.Sprintf(delayed, "e")+" end")
				}
				for _, arg := range promised {
					if got, err := printedValue(t, top, sampleCall(op, withArgument(arguments, i, arg), "$")); err != nil || got != want {
						t.Errorf("with %s = %s it gave %s, %v; want %s", p.Name, arg, got, err, want)
					}
				}
			}
		})
	}
}

func needUnixTools(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the samples start Unix tools")
	}
}
