package sites

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"
	"golang.org/x/text/encoding/unicode"

	"github.com/obliq/obliq/sites/internal/config"
)

// sources is everything that settings are read from.
type sources struct {
	flags, env []string
	files      map[string]string
}

func (from sources) read(t *testing.T) (Settings, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	for _, entry := range os.Environ() {
		if name, _, _ := strings.Cut(entry, "="); strings.HasPrefix(name, "OBLIQ") {
			t.Setenv(name, "")
		}
	}
	for _, name := range []string{"HOME", "XDG_CONFIG_HOME", "AppData"} {
		t.Setenv(name, t.TempDir())
	}
	for _, entry := range from.env {
		name, text, _ := strings.Cut(entry, "=")
		t.Setenv(name, text)
	}
	for name, text := range from.files {
		if rest, ok := strings.CutPrefix(name, "CONFIG/"); ok {
			dir, _ := os.UserConfigDir()
			name = filepath.Join(dir, rest)
		}
		if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o755), os.WriteFile(name, []byte(text), 0o644)); err != nil {
			t.Fatal(err)
		}
	}
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	AddFlags(flags)
	if err := flags.Parse(from.flags); err != nil {
		t.Fatal(err)
	}
	return ReadSettings(flags)
}

func (from sources) want(t *testing.T, want Settings) {
	t.Helper()
	if got, err := from.read(t); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("from %+v\n got %+v, %v\nwant %+v", from, got, err, want)
	}
}

func file(name, text string) sources { return sources{files: map[string]string{name: text}} }

func TestEverySettingIsAFlagAVariableAndAKey(t *testing.T) {
	given := map[string]string{
		"nameserver": "a:1, b", "key-file": "k", "listen": ":0", "advertise": "h", "engine": "Big.One", "admin": "[::1]:9",
		"heartbeat": "250ms", "lease": "2m", "drain": "1s", "allow": "env,sys_exit", "revoked": "Eve",
		"guests":     "[{name: Ann.B, ticks: 1e6, seconds: 0.5, threads: 2, bytes: 1MiB, depth: 50, allow: [output]}]",
		"max-memory": "2GB", "max-value": "1.5 MiB", "max-depth": "10_000", "log-format": "JSON", "log-level": "warn",
		"etcd": "http://e:1,http://f:2", "etcd-ca-file": "ca", "etcd-cert-file": "c", "etcd-key-file": "ck",
		"etcd-user": "u", "etcd-password": " p,w ", "mdns": "true",
	}
	want := Settings{
		NameServer: "a:1,b", KeyFile: "k", Listen: ":0", Advertise: "h", Engine: "Big.One", Admin: "[::1]:9",
		Heartbeat: 250 * time.Millisecond, Lease: 2 * time.Minute, Drain: time.Second, Allow: []string{"env", "sys_exit"}, Revoked: []string{"Eve"},
		Guests:    []Guest{{"Ann.B", []string{"output"}, Limits{1e6, time.Second / 2, 2, 1 << 20, 50}}},
		MaxMemory: 2e9, MaxValue: 3 << 19, MaxDepth: 10_000, LogFormat: "json", LogLevel: "warn", MDNS: true,
		Etcd: Etcd{[]string{"http://e:1", "http://f:2"}, "ca", "c", "ck", "u", " p,w "},
	}
	var flags, env sources
	var yaml strings.Builder
	for _, s := range new(Settings).table() {
		text, ok := given[s.Name]
		if !ok {
			t.Errorf("this test gives no value for %s", s.Name)
		}
		flags.flags = append(flags.flags, "--"+s.Name+"="+text)
		env.env = append(env.env, config.Variable(s.Name)+"="+text)
		yaml.WriteString(s.Name + ": '" + text + "'\n")
	}
	flags.want(t, want)
	env.want(t, want)
	file("obliq.yaml", yaml.String()).want(t, want)
	sources{}.want(t, Settings{})
}

func TestPrecedence(t *testing.T) {
	sources{
		flags: []string{"--engine=flag", "--listen=", "--allow=env", "--allow=path", "--guests={name: a}", "--guests={name: b}"},
		env:   []string{"OBLIQ_ENGINE=variable", "OBLIQ_ADVERTISE=variable", "OBLIQ_SERVICE_HOST=not ours"},
		files: map[string]string{
			"obliq.yaml":              "engine: file\nadvertise: file\nnameserver: file\nlisten: file:1\nlease:\n",
			"CONFIG/obliq/obliq.yaml": "drain: 1s",
		},
	}.want(t, Settings{Engine: "flag", Advertise: "variable", NameServer: "file", Allow: []string{"env", "path"}, Guests: []Guest{{Name: "a"}, {Name: "b"}}})
	file("CONFIG/obliq/obliq.toml", `drain = "1s"`).want(t, Settings{Drain: time.Second})
}

func TestAPathInAFileStartsAtItsFolder(t *testing.T) {
	from := file("etc/site.yml", "key-file: cluster.key")
	from.env = []string{"OBLIQ_CONFIG=etc/site.yml"}
	from.want(t, Settings{KeyFile: filepath.Join("etc", "cluster.key")})
}

func TestFilesReadTheSameHoweverSaved(t *testing.T) {
	want := Settings{NameServer: "a,b:2", Lease: time.Minute, MDNS: true, Guests: []Guest{{Name: "Zoë", Limits: Limits{Ticks: 2e9}}}}
	utf16 := func(order unicode.Endianness) func(string) string {
		return func(text string) string {
			encoded, _ := unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(text)
			return encoded
		}
	}
	for name, text := range map[string]string{
		"obliq.yaml": "# café\nnameserver: [a, 'b:2']\nlease: 1m\nmdns: yes\nguests:\n  - name: Zoë\n    ticks: 2000000000\n",
		"obliq.toml": "# café\nnameserver = ['a', 'b:2']\nlease = '1m'\nmdns = true\n[[guests]]\nname = 'Zoë'\nticks = 2_000_000_000\n",
		"obliq.json": "{\"nameserver\": \"a,b:2\", \"lease\": \"1m\", \"mdns\": true,\n\"guests\": [{\"name\": \"Zoë\", \"ticks\": 2000000000}]}\n",
	} {
		for _, save := range []func(string) string{
			strings.TrimSpace,
			func(text string) string { return "\uFEFF" + text },
			strings.NewReplacer("\n", "\r\n").Replace,
			strings.NewReplacer("\n", "\r").Replace,
			strings.NewReplacer(" ", "\u00a0").Replace,
			strings.NewReplacer("é", "\xe9").Replace,
			utf16(unicode.LittleEndian),
			utf16(unicode.BigEndian),
		} {
			file(name, save(text)).want(t, want)
		}
		file(name, "\n").want(t, Settings{})
	}
}

func TestFaultsAreNamed(t *testing.T) {
	flag := func(flags ...string) sources { return sources{flags: flags} }
	yaml := func(text string) sources { return file("obliq.yaml", text) }
	for want, from := range map[string]sources{
		`obliq.yaml: unknown key "hartbeat": did you mean "heartbeat"?`:  yaml("hartbeat: 1s"),
		`unknown key "key_file": did you mean "key-file"?`:               yaml("key_file: k"),
		`unknown key "etcd.user": did you mean "etcd-user"?`:             yaml("etcd:\n  user: u"),
		`unknown key "colour": the keys are nameserver, `:                yaml("colour:"),
		`obliq.yaml: heartbeat: "30" is not a duration`:                  yaml("heartbeat: 30"),
		`guests: entry 2: unknown key "tick": did you mean "ticks"?`:     yaml("guests: [{name: a}, {name: b, tick: 1}]"),
		`guests: entry 1: name: a text is needed here`:                   yaml("guests: [{name: 007}]"),
		`guests: entry 1: ticks: "1,000" is not a whole number`:          yaml("guests:\n- name: a\n  ticks: 1,000"),
		`guests: entry 1: threads: "0" is not a whole number above zero`: yaml("guests: [{name: a, threads: 0}]"),
		`guests: "a" is listed twice`:                                    yaml("guests: [{name: a}, {name: a}]"),
		`guests: entry 1 has no name`:                                    yaml("guests: [{ticks: 5}]"),
		`revoked: “eve” is in curly quotes`:                              yaml("revoked: [“eve”]"),
		`obliq.yaml:2: this line is not UTF-8`:                           yaml("\nrevoked: [zo\xeb]"),
		`obliq.yaml: a line of --- starts a second document`:             yaml("lease: 1s\n---\nrevoked: [eve]"),
		`obliq.yaml: yaml: line 2`:                                       yaml("lease: 1s\n\tdrain: 1s"),
		`YAML needs spaces`:                                              yaml("guests:\n\t- name: a"),
		`from a copied code block`:                                       yaml("```yaml\nlease: 1s\n```"),
		`obliq.json:2: invalid character`:                                file("obliq.json", "{\n\"lease\": \"1s\",}"),
		`obliq.json: the key "revoked" is given twice`:                   file("obliq.json", `{"revoked": ["a"], "revoked": ["b"]}`),
		`obliq.toml:2: `:                                                   file("obliq.toml", "\nlease = 1s"),
		`both obliq.yaml and obliq.json`:                                   {files: map[string]string{"obliq.yaml": "", "obliq.json": ""}},
		`OBLIQ_MAX_MEMORY: "1,5GB" is not a size`:                          {env: []string{"OBLIQ_MAX_MEMORY=1,5GB"}},
		`OBLIQ_MDNS: "maybe" is not true or false`:                         {env: []string{"OBLIQ_MDNS=maybe"}},
		`unknown variable OBLIQ_KEYFILE: did you mean OBLIQ_KEY_FILE?`:     {env: []string{"OBLIQ_KEYFILE=k"}},
		`--lease: "-1s" is not a duration above zero`:                      flag("--lease=-1s"),
		`--listen: "7400" is not HOST:PORT`:                                flag("--listen=7400"),
		`--nameserver: "b:99999" has no port`:                              flag("--nameserver=a,b:99999"),
		`--nameserver: "http://a" is not HOST:PORT`:                        flag("--nameserver=http://a"),
		`--max-depth: 1000000 is too large: the most is 200000`:            flag("--max-depth=1e6"),
		`--max-memory: 512 is too small`:                                   flag("--max-memory=512"),
		`--log-format: "xml" is not one of text, json`:                     flag("--log-format=xml"),
		`etcd-cert-file and etcd-key-file go together`:                     flag("--etcd-cert-file=c"),
		`reading the settings: open missing.yaml`:                          flag("--config=missing.yaml"),
		`a.ini: the name of a settings file ends in .yaml, .toml or .json`: flag("--config=a.ini"),
	} {
		_, err := from.read(t)
		if _, ok := errors.AsType[*SettingsError](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v\nwant %s", err, want)
		}
	}
}
