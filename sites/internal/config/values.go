package config

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
)

// Into returns a Set that parses a value and stores it.
func Into[T any](field *T, parse func(raw any) (T, error)) func(any) error {
	return func(raw any) (err error) {
		*field, err = parse(raw)
		return err
	}
}

const curlyQuotes = "“”‘’„"

func bad(raw any, want string) error {
	switch raw.(type) {
	case []any:
		return fmt.Errorf("a list is not %s", want)
	case map[string]any:
		return fmt.Errorf("a table is not %s", want)
	}
	return fmt.Errorf("%q is not %s", fmt.Sprint(raw), want)
}

// Verbatim parses a text and changes nothing in it. It refuses a number, of which the spelling is lost.
func Verbatim(raw any) (string, error) {
	text, ok := raw.(string)
	if !ok {
		return "", errors.New("a text is needed here: put the value in quotes")
	}
	return text, nil
}

// Text parses a text without the blanks around it.
func Text(raw any) (string, error) {
	text, err := Verbatim(raw)
	if text = strings.TrimSpace(text); strings.IndexAny(text, curlyQuotes) == 0 {
		return "", fmt.Errorf("%s is in curly quotes: use straight ones", text)
	}
	return text, err
}

// Word parses a text whose case does not matter.
func Word(raw any) (string, error) {
	text, err := Text(raw)
	return strings.ToLower(text), err
}

// Texts parses a list of texts, or one text with commas.
func Texts(raw any) (texts []string, err error) {
	items, ok := raw.([]any)
	if !ok {
		text, err := Text(raw)
		if err != nil {
			return nil, err
		}
		for item := range strings.SplitSeq(text, ",") {
			items = append(items, item)
		}
	}
	for _, item := range items {
		text, err := Text(item)
		if err != nil {
			return nil, err
		}
		if text != "" {
			texts = append(texts, text)
		}
	}
	return texts, nil
}

// Joined parses a list of texts into one text with commas.
func Joined(raw any) (string, error) {
	texts, err := Texts(raw)
	return strings.Join(texts, ","), err
}

func spelling(raw any) string {
	if f, ok := raw.(float64); ok {
		return strconv.FormatFloat(f, 'f', -1, 64)
	}
	return strings.ToLower(strings.TrimSpace(fmt.Sprint(raw)))
}

// Bool parses the usual ways to say yes and no.
func Bool(raw any) (bool, error) {
	switch spelling(raw) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, bad(raw, "true or false")
}

// Duration parses a positive duration. A number without a unit is refused.
func Duration(raw any) (time.Duration, error) {
	d, err := time.ParseDuration(strings.ReplaceAll(spelling(raw), " ", ""))
	if err != nil || d <= 0 {
		return 0, bad(raw, "a duration above zero with its unit, such as 500ms, 30s or 2m")
	}
	return d, nil
}

// Seconds parses a positive number of seconds, or a duration.
func Seconds(raw any) (time.Duration, error) {
	if n, err := strconv.ParseFloat(spelling(raw), 64); err == nil && n >= 1e-9 && n < 1e9 {
		return time.Duration(n * float64(time.Second)), nil
	}
	if d, err := Duration(raw); err == nil {
		return d, nil
	}
	return 0, bad(raw, "a number of seconds above zero")
}

// most is the greatest count or size, well within an int64.
const most = 1 << 61

// Count parses a positive whole number, also as 1e9 or 1_000_000.
func Count(raw any) (int64, error) {
	n, err := strconv.ParseFloat(strings.ReplaceAll(spelling(raw), "_", ""), 64)
	if err != nil || n < 1 || n > most || n != math.Trunc(n) {
		return 0, bad(raw, "a whole number above zero, such as 5000 or 1e9")
	}
	return int64(n), nil
}

// Size parses a positive number of bytes. KB, MB, GB and TB are powers of 1000; KiB, K and their like are powers of 1024.
func Size(raw any) (int64, error) {
	if n, err := Count(raw); err == nil {
		return n, nil
	}
	if parts := regexp.MustCompile(`^(\d+(?:\.\d+)?) ?(?:b|([kmgt])(i?b?))$`).FindStringSubmatch(spelling(raw)); parts != nil {
		n, _ := strconv.ParseFloat(parts[1], 64)
		base := 1024.0
		if parts[3] == "b" {
			base = 1000
		}
		if parts[2] != "" {
			n *= math.Pow(base, float64(1+strings.Index("kmgt", parts[2])))
		}
		if n >= 1 && n <= most {
			return int64(n), nil
		}
	}
	return 0, bad(raw, "a size above zero, such as 512MiB or 2GB")
}

// Records parses a list of tables, which a flag or a variable gives as YAML or
// JSON on one line. fields returns the Set for each key of one record.
func Records[T any](raw any, fields func(*T) map[string]func(any) error) ([]T, error) {
	const want = "a list of tables, such as [{name: ann}, {name: bob}]"
	if text, ok := raw.(string); ok {
		if text = strings.TrimSpace(text); !strings.HasPrefix(text, "[") {
			text = "[" + text + "]"
		}
		if yaml.Unmarshal([]byte(text), &raw) != nil {
			return nil, bad(text, want)
		}
	}
	items, ok := raw.([]any)
	if !ok {
		return nil, bad(raw, want)
	}
	records := make([]T, len(items))
	for i, item := range items {
		table, ok := item.(map[string]any)
		if !ok {
			return nil, fmt.Errorf("entry %d: %w", i+1, bad(item, "a table, such as {name: ann}"))
		}
		setters := fields(&records[i])
		for _, key := range slices.Sorted(maps.Keys(table)) {
			set := setters[strings.ToLower(key)]
			if set == nil {
				return nil, fmt.Errorf("entry %d: %w", i+1, UnknownKey(key, slices.Sorted(maps.Keys(setters))))
			}
			if table[key] == nil {
				continue
			}
			if err := set(table[key]); err != nil {
				return nil, fmt.Errorf("entry %d: %s: %w", i+1, key, err)
			}
		}
	}
	return records, nil
}
