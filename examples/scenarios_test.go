package examples_test

import (
	"regexp"
	"testing"

	"github.com/obliq/obliq/internal/clitest"
)

func survivesRestarts(t *testing.T, u *clitest.User) {
	run := func(args ...string) clitest.Result {
		return u.Run(append([]string{"run", "examples/database.obl"}, args...)...)
	}
	prints(t, run("books.db", "Emma"), "run 1\nEmma: 1 in stock, since run 1\n")
	const shelf = "Dune: 1 in stock, since run 2\nEmma: 2 in stock, since run 1\n"
	prints(t, run("books.db", "Dune", "Emma"), "run 2\n"+shelf)
	prints(t, run("books.db"), "run 3\n"+shelf)
	fails(t, run(), 2, "^usage: ")
	fails(t, run("README.md"), 1, "store_failure.*README.md")
}

func reportsABadPattern(t *testing.T, u *clitest.User) {
	fails(t, u.Run("run", "--sites", "3", "examples/logsearch.obl", "(out"), 1, "regex_failure")
}

func keepsTenantsApart(t *testing.T, u *clitest.User) {
	u.NameServer()
	shown := commands(t, "queryserver.obl")
	u.Daemon(shown[0]...)
	for _, issue := range [][]string{shown[1], {"key", "issue", "bob", "bob.key"}} {
		if r := u.Run(issue...); r.Status != 0 {
			t.Fatal(r)
		}
	}
	prints(t, u.Run(shown[2]...), "3\n")

	query := func(guest, tenant, body string) clitest.Result {
		return u.Run("eval", "--key-file", guest+".key", `net_importEngine("sales/`+tenant+`", "")(proc(rows) `+body+` end)`)
	}
	const revenue = "array_fold(rows, 0, proc(sum, row) sum + row.cents end)"
	fails(t, query("ann", "bob", revenue), 1, "net_failure.*sales/bob")
	for body, complaint := range map[string]string{
		"rows[0].cents := 0":                     "frozen",
		`net_importEngine("sales/bob", "")`:      "withheld",
		"for i = 1 to 200000 do end":             "sponsor_denied.*ticks",
		`var t = "x"; loop t := t & t end`:       "sponsor_denied",
		"loop fork(proc() pause(60.0) end) end":  "sponsor_denied.*threads",
		"loop try loop end else ok end end":      "sponsor_denied.*ticks",
		"array_new(500000, 0); rows[0].cents":    "sponsor_denied.*bytes",
		`print("into the host's output", rows);`: "withheld",
	} {
		fails(t, query("ann", "ann", body), 1, complaint)
	}
	prints(t, query("bob", "bob", "for i = 1 to 200000 do end; "+revenue), "24700\n")
	prints(t, query("ann", "ann", revenue), "7100\n")
}

// awaitResults waits until the elements of the job queue's results match a regular expression.
func awaitResults(t *testing.T, u *clitest.User, elements string) {
	t.Helper()
	want := regexp.MustCompile(`^\[` + elements + `\]\n$`)
	clitest.Eventually(t, "the results are "+elements, func() bool { return want.MatchString(u.Run("call", "jobs", "results").Stdout) })
}

func keepsJobsOverARestart(t *testing.T, u *clitest.User) {
	u.NameServer()
	shown := commands(t, "jobqueue.obl")
	queue := u.Daemon(shown[0]...)
	prints(t, u.Run("call", "jobs", "submit", `{"name": "first"}`), "1\n")
	prints(t, u.Run("call", "jobs", "submit", `{"title": "no name"}`), "2\n")
	queue.Kill()

	worker := u.Start(shown[1]...)
	worker.AwaitStdout("waiting for the queue\n")
	queue = u.Daemon(shown[0]...)
	const both = `"FIRST","failed: dict_get: [^,]*name[^,]*"`
	awaitResults(t, u, both)

	queue.Kill()
	u.Daemon(shown[0]...)
	prints(t, u.Run("call", "jobs", "submit", `{"name": "third"}`), "3\n")
	awaitResults(t, u, both+`,"THIRD"`)
	worker.AwaitStdout("^waiting for the queue\nstarting first\nwaiting for the queue\nstarting third\n$")
}

func redoesADeadWorkersJob(t *testing.T, u *clitest.User) {
	u.NameServer()
	shown, work := commands(t, "jobqueue.obl"), commands(t, "jobworker.obl")[0]
	queue := u.Daemon(shown[0]...)
	prints(t, u.Run("call", "jobs", "submit", `{"name": "endless", "seconds": 3600}`), "1\n")
	first := u.Start(work...)
	first.AwaitStdout("^starting endless\n$")

	second := u.Start(work...)
	prints(t, u.Run("call", "jobs", "submit", `{"name": "quick"}`), "2\n")
	awaitResults(t, u, `"QUICK"`)
	first.Kill()
	second.AwaitStdout("^starting quick\nstarting endless\n$")

	queue.Kill()
	second.AwaitStdout("waiting for the queue\n$")
	u.Daemon(shown[0]...)
	second.AwaitStdout("^starting quick\nstarting endless\nwaiting for the queue\nstarting endless\n$")
	prints(t, u.Run(shown[3]...), "[\"QUICK\"]\n")
}

func keepsValuesOverARestart(t *testing.T, u *clitest.User) {
	u.NameServer()
	serve := commands(t, "kvserver.obl")[0]
	server := u.Daemon(serve...)
	prints(t, u.Run("call", "kv", "put", `"sizes"`, `{"s": [1, 2]}`), "null\n")
	server.Kill()
	u.Daemon(serve...)
	prints(t, u.Run("call", "kv", "get", `"sizes"`), `{"s":[1,2]}`+"\n")
}

func ridesThroughARestart(t *testing.T, u *clitest.User) {
	u.NameServer()
	shown := commands(t, "kvclient.obl")
	server, client := u.Daemon(shown[2]...), u.Start(shown[0]...)
	client.Type("colour\n\ncolour dark green\n")
	client.AwaitStdout("stored colour\n")

	server.Kill()
	client.Type("size 9\ncolour\nsize\n")
	client.AwaitStdout("waiting for the server\n")
	u.Daemon(shown[2]...)
	client.CloseInput()
	got := client.Wait()
	got.Stderr = "" // the log may tell of the lost connection
	prints(t, got, "colour is not set\nstored colour\nwaiting for the server\nstored size\ncolour is dark green\nsize is 9\n")
}
