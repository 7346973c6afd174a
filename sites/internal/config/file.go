package config

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	"github.com/spf13/viper"
	"go.yaml.in/yaml/v3"

	"github.com/obliq/obliq/lang/syntax"
)

var formats = []string{"yaml", "yml", "toml", "json"}

// readFile returns the keys of the settings file. Without a path it looks for one, and there may be none.
func readFile(path string) (_ string, keys map[string]any, err error) {
	if path == "" {
		if path, err = findFile(); path == "" {
			return "", nil, err
		}
	}
	format := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
	if !slices.Contains(formats, format) {
		return "", nil, fmt.Errorf("%s: the name of a settings file ends in .yaml, .toml or .json", path)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return "", nil, fmt.Errorf("reading the settings: %w", err)
	}
	text, err := decode(path, format, data)
	if err != nil || strings.TrimSpace(text) == "" {
		return path, nil, err
	}
	v := viper.New()
	v.SetConfigType(format)
	if err = v.ReadConfig(strings.NewReader(text)); err == nil {
		err = nothingDropped(format, text)
	}
	if err != nil {
		return "", nil, locate(path, text, err)
	}
	keys = map[string]any{}
	for _, key := range v.AllKeys() {
		keys[key] = v.Get(key)
	}
	return path, keys, nil
}

func findFile() (string, error) {
	folders := []string{"."}
	if dir, err := os.UserConfigDir(); err == nil {
		folders = append(folders, filepath.Join(dir, "obliq"))
	}
	for _, folder := range folders {
		var found []string
		for _, format := range formats {
			path := filepath.Join(folder, "obliq."+format)
			if _, err := os.Stat(path); err == nil {
				found = append(found, path)
			}
		}
		if len(found) > 1 {
			return "", fmt.Errorf("both %s and %s hold settings: remove one, or choose with --config", found[0], found[1])
		}
		if len(found) == 1 {
			return found[0], nil
		}
	}
	return "", nil
}

// decode reads a file as source is read, whatever editor saved it.
func decode(path, format string, data []byte) (string, error) {
	file, err := syntax.Decode(path, data)
	if err != nil {
		return "", errors.New(err.Error()) // a fault in the settings, not a syntax error of a program
	}
	lines := strings.Split(strings.ReplaceAll(file.Text, "\u00a0", " "), "\n")
	for i, line := range lines {
		if format != "json" && strings.HasPrefix(strings.TrimSpace(line), "#") {
			lines[i] = strings.ToValidUTF8(line, "?")
		} else if !utf8.ValidString(line) || strings.ContainsRune(line, 0) {
			return "", fmt.Errorf("%s:%d: this line is not UTF-8: save the file as UTF-8", path, i+1)
		}
	}
	return strings.Join(lines, "\n"), nil
}

// nothingDropped refuses what the parsers pass over in silence: a second YAML document, and a repeated JSON key.
func nothingDropped(format, text string) error {
	switch format {
	case "toml":
		return nil
	case "json":
		return repeatedKey(json.NewDecoder(strings.NewReader(text)))
	}
	decoder := yaml.NewDecoder(strings.NewReader(text))
	for n := 0; ; n++ {
		var document any
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if n > 0 && document != nil {
			return errors.New("a line of --- starts a second document: remove it")
		}
	}
}

// repeatedKey reads one value of well-formed JSON.
func repeatedKey(decoder *json.Decoder) error {
	start, err := decoder.Token()
	if _, nested := start.(json.Delim); !nested {
		return err
	}
	for seen := map[json.Token]bool{}; decoder.More(); {
		if start == json.Delim('{') {
			key, _ := decoder.Token()
			if seen[key] {
				return fmt.Errorf("the key %q is given twice", key)
			}
			seen[key] = true
		}
		if err := repeatedKey(decoder); err != nil {
			return err
		}
	}
	_, err = decoder.Token()
	return err
}

// locate adds the line to a parser's error. Those of YAML name it already.
func locate(path, text string, err error) error {
	if parse, ok := errors.AsType[viper.ConfigParseError](err); ok {
		err = parse.Unwrap()
	}
	if bad, ok := errors.AsType[*json.SyntaxError](err); ok {
		path = fmt.Sprintf("%s:%d", path, 1+strings.Count(text[:min(int(bad.Offset), len(text))], "\n"))
	} else if bad, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, _ := bad.Position()
		path = fmt.Sprintf("%s:%d", path, line)
	}
	var hint string
	switch {
	case strings.Contains(text, "```"):
		hint = " (the file has a line of ``` from a copied code block: remove it)"
	case strings.ContainsAny(text, curlyQuotes):
		hint = " (the file has curly quotes: use straight ones)"
	case strings.Contains(text, "\n\t") && strings.HasPrefix(err.Error(), "yaml"):
		hint = " (a line is indented with a tab: YAML needs spaces)"
	}
	return fmt.Errorf("%s: %w%s", path, err, hint)
}
