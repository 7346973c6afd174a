package lib

import (
	"math"
	"strings"
	"time"

	"github.com/obliq/obliq/lang/value"
)

const timeFailure = "time_failure"

func timeLibrary() value.Library {
	const help = `A time is a real: the seconds since the start of 1970, UTC. A layout is as in Go: it shows how "Mon Jan 2 15:04:05 -0700 2006" would be written.`
	return value.Library{Name: "time", Help: help, Ops: []*value.Op{
		value.ExceptionOp(timeFailure, "Raised for a text that is not a time."),
		{Sig: "time_now(): Real", Help: "The present time, to the microsecond.", Cost: value.Constant,
			Fn: func(*value.Thread, []value.Value) value.Value { return secondsOf(time.Now()) }},
		{Sig: "time_format(seconds: Real, layout?: Text): Text", Cost: value.Constant, Fn: formatTime,
			Help: `A time in the years 0 to 9999 as a text, in UTC. The default layout is RFC 3339, as in "2001-09-09T01:46:40.5Z".`},
		{Sig: "time_parse(t: Text, layout?: Text): Real", Cost: value.Constant, Fn: parseTime,
			Help: "The time that t spells; without an offset, in UTC. By default t is RFC 3339, and may have a space for the T, no offset, or only a date."},
	}}
}

func secondsOf(when time.Time) value.Value { return value.Real(float64(when.UnixMicro()) / 1e6) }

// A layout or a time has at most this many bytes.
const maxLayoutBytes = 256

func layoutOf(t *value.Thread, v value.Value) string {
	layout := t.String(v)
	if len(layout) > maxLayoutBytes {
		t.Fail(value.ErrRange, "a layout may have at most %d bytes", maxLayoutBytes)
	}
	if strings.Contains(layout, "%Y") || strings.Contains(layout, "%H") || strings.Contains(strings.ToUpper(layout), "YYYY") || strings.Contains(layout, "HH:") {
		t.Fail(value.ErrSyntax, `a layout is an example, such as "2006-01-02 15:04:05", not a pattern such as %s`, describeText(layout))
	}
	return layout
}

func formatTime(t *value.Thread, a []value.Value) value.Value {
	const year0, year10000 = -62167219200, 253402300800
	seconds, layout := t.Real(a[0]), time.RFC3339Nano
	if len(a) > 1 {
		layout = layoutOf(t, a[1])
	}
	if !(seconds >= year0 && seconds < year10000) {
		t.Fail(value.ErrRange, "%s seconds is outside the years 0 to 9999", value.Describe(value.Real(seconds)))
	}
	whole, fraction := math.Modf(seconds)
	t.Charge(8)
	return newText(t, time.Unix(int64(whole), int64(math.Round(fraction*1e6))*1000).UTC().Format(layout))
}

func parseTime(t *value.Thread, a []value.Value) value.Value {
	s := t.String(a[0])
	layouts := []string{time.RFC3339, "2006-01-02 15:04:05Z07:00", "2006-01-02T15:04:05", time.DateTime, time.DateOnly}
	if len(a) > 1 {
		layouts = []string{layoutOf(t, a[1])}
	}
	t.Charge(16)
	for _, layout := range layouts {
		if len(s) > maxLayoutBytes {
			break
		}
		// Given no place, Go would read an abbreviation such as CET by the site's own zone.
		when, err := time.ParseInLocation(layout, strings.Trim(s, blanks), time.UTC)
		if err != nil {
			continue
		}
		if zone, offset := when.Zone(); offset == 0 && zone != "" && zone != "UTC" && zone != "GMT" {
			t.Raise(timeFailure, "the zone %s is ambiguous; give an offset such as +01:00", describeText(zone))
		}
		return secondsOf(when)
	}
	if len(a) > 1 {
		t.Raise(timeFailure, "%s is not a time in the layout %s", describeText(s), describeText(layouts[0]))
	}
	panic(t.Exceptionf(timeFailure, `%s is not a time such as "2001-09-09T01:46:40Z"; a second argument gives another layout`, describeText(s)))
}
