// Package config reads a table of settings from flags, from OBLIQ_* variables
// and from a file, in that order of precedence.
//
// It promises that nothing is ignored or guessed at: an unknown key, a misspelt
// variable and a bad value are errors that say where they stand and what is wanted.
package config

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"github.com/spf13/viper"
)

// A Setting is a flag, a variable and a key of one name.
type Setting struct {
	Name    string
	Help    string // a word in back quotes names the flag's argument
	Default string // as help shows it
	Kind    Kind
	// Set stores a value: a string, or whatever else a file can hold.
	Set func(raw any) error
	// Check, if not nil, judges the stored value.
	Check func() error
}

// A Kind says how a setting is written.
type Kind int

// The kinds of setting.
const (
	Single Kind = iota
	Switch      // its flag needs no argument
	List        // its flag may be repeated
	Path        // in a file, it starts at that file's folder
)

const (
	prefix   = "OBLIQ_"
	fileFlag = "config"
)

// Variable returns the name of the environment variable for a setting.
func Variable(name string) string {
	return prefix + strings.ToUpper(strings.ReplaceAll(name, "-", "_"))
}

// AddFlags declares a flag for each setting, and --config.
func AddFlags(flags *pflag.FlagSet, settings []Setting) {
	flags.String(fileFlag, "", "settings `FILE`: YAML, TOML or JSON (default obliq.yaml, here or in the configuration folder)")
	for _, s := range settings {
		switch s.Kind {
		case Switch:
			flags.Bool(s.Name, false, s.Help)
		case List:
			flags.Var(new(listFlag), s.Name, s.Help)
		default:
			flags.String(s.Name, s.Default, s.Help)
		}
	}
}

// A listFlag joins its repeats, as the setting's variable would have them.
type listFlag []string

func (l *listFlag) String() string        { return strings.Join(*l, ",") }
func (l *listFlag) Set(text string) error { *l = append(*l, text); return nil }
func (l *listFlag) Type() string          { return "list" }

// Read sets each setting that is given anywhere, and reports every fault. flags may be nil.
func Read(flags *pflag.FlagSet, settings []Setting) error {
	if flags == nil {
		flags = new(pflag.FlagSet)
	}
	names := []string{fileFlag}
	for _, s := range settings {
		names = append(names, s.Name)
	}
	v := viper.New()
	for _, name := range names {
		v.MustBindEnv(name, Variable(name))
		if flags.Changed(name) {
			if err := v.BindPFlag(name, flags.Lookup(name)); err != nil {
				return err
			}
		}
	}
	path, keys, err := readFile(v.GetString(fileFlag))
	if err != nil {
		return err
	}
	faults := misspeltVariables(names)
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		if !slices.Contains(names[1:], key) {
			faults = append(faults, fmt.Errorf("%s: %w", path, UnknownKey(key, names[1:])))
		}
	}
	if err := v.MergeConfigMap(keys); err != nil {
		return err
	}
	for _, s := range settings {
		raw, where := v.Get(s.Name), path+": "+s.Name
		switch {
		case raw == nil:
			continue
		case flags.Changed(s.Name):
			where = "--" + s.Name
		case os.Getenv(Variable(s.Name)) != "":
			where = Variable(s.Name)
		case s.Kind == Path:
			raw = beside(path, raw)
		}
		err := s.Set(raw)
		if err == nil && s.Check != nil {
			err = s.Check()
		}
		if err != nil {
			faults = append(faults, fmt.Errorf("%s: %w", where, err))
		}
	}
	return errors.Join(faults...)
}

// beside resolves a path that a settings file gives, where no shell has expanded a tilde.
func beside(file string, raw any) any {
	path, ok := raw.(string)
	if !ok || path == "" || filepath.IsAbs(path) {
		return raw
	}
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		if home, err := os.UserHomeDir(); err == nil {
			return filepath.Join(home, rest)
		}
	}
	return filepath.Join(filepath.Dir(file), path)
}

// misspeltVariables leaves alone those that resemble no setting: scripts have their
// own, and an orchestrator adds some for a service that is named obliq.
func misspeltVariables(names []string) (faults []error) {
	for _, entry := range os.Environ() {
		variable, text, _ := strings.Cut(entry, "=")
		if rest, ok := strings.CutPrefix(variable, prefix); ok && text != "" {
			if meant := nearest(rest, names); meant != "" && Variable(meant) != variable {
				faults = append(faults, fmt.Errorf("unknown variable %s: did you mean %s?", variable, Variable(meant)))
			}
		}
	}
	return faults
}

// UnknownKey returns the error for a key that is not one of those known.
func UnknownKey(key string, known []string) error {
	if meant := nearest(key, known); meant != "" {
		return fmt.Errorf("unknown key %q: did you mean %q?", key, meant)
	}
	return fmt.Errorf("unknown key %q: the keys are %s", key, strings.Join(known, ", "))
}

// nearest returns the name that differs least from a word, if that is by no more than a slip.
func nearest(word string, names []string) (best string) {
	bare := strings.NewReplacer("-", "", "_", "", ".", "", " ", "")
	word = bare.Replace(strings.ToLower(word))
	least := min(2, len(word)/4) + 1
	for _, name := range names {
		if d := distance(word, bare.Replace(name)); d < least {
			best, least = name, d
		}
	}
	return best
}

// distance counts the insertions, deletions and replacements that turn a into b.
func distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
