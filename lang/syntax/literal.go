package syntax

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// rawByte plus b is the char that stands for a byte b that is not UTF-8.
const rawByte = 0xDC00

func isRawByte(r rune) bool { return r >= rawByte+0x80 && r <= rawByte+0xFF }

// Quote returns the literal for the text s. A byte that is not UTF-8 is written
// as the char that stands for it, \u{DC80} to \u{DCFF}, which reads back as the byte.
func Quote(s string) string {
	b := append(make([]byte, 0, len(s)+2), '"')
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if r == utf8.RuneError && size == 1 {
			r = rawByte + rune(s[0])
		}
		b = appendEscaped(b, r)
		s = s[size:]
	}
	return string(append(b, '"'))
}

// QuoteChar returns the literal for the char r.
func QuoteChar(r rune) string {
	return string(append(appendEscaped([]byte{'\''}, r), '\''))
}

// The chars that have a short escape, and the letters of those escapes.
const (
	escapedChars  = "\n\t\r\f\"'\\"
	escapeLetters = "ntrf\"'\\"
)

func appendEscaped(b []byte, r rune) []byte {
	if i := strings.IndexRune(escapedChars, r); i >= 0 {
		return append(b, '\\', escapeLetters[i])
	}
	switch {
	case unicode.IsControl(r):
		return fmt.Appendf(b, `\%03o`, r)
	case !utf8.ValidRune(r):
		return fmt.Appendf(b, `\u{%X}`, r)
	}
	return utf8.AppendRune(b, r)
}

// Unescape returns the text that s stands for between the quotes of a literal.
func Unescape(s string) (string, error) {
	var b []byte
	for {
		plain, rest, found := strings.Cut(s, `\`)
		if !found && b == nil {
			return s, nil
		}
		if b = append(b, plain...); !found {
			return string(b), nil
		}
		r, size, err := escape(rest)
		if err != nil {
			return "", err
		}
		if isRawByte(r) {
			b = append(b, byte(r-rawByte))
		} else {
			b = utf8.AppendRune(b, r)
		}
		s = rest[size:]
	}
}

// escape reads what follows a backslash.
func escape(s string) (r rune, size int, err error) {
	if s == "" {
		return 0, 0, errors.New(`nothing follows the last backslash: write \\ for a backslash itself`)
	}
	if i := strings.IndexByte(escapeLetters, s[0]); i >= 0 {
		return rune(escapedChars[i]), 1, nil
	}
	if len(s) >= 3 && isDigit(s[0]) {
		if n, err := strconv.ParseUint(s[:3], 8, 8); err == nil {
			return rune(n), 3, nil
		}
	}
	if strings.HasPrefix(s, "u{") {
		digits, _, closed := strings.Cut(s[2:min(len(s), 11)], "}")
		n, err := strconv.ParseUint(digits, 16, 21)
		if r = rune(n); !closed || err != nil || !utf8.ValidRune(r) && !isRawByte(r) {
			return 0, 0, errors.New(`a \u escape holds a Unicode code point in hexadecimal, as in \u{1F600}`)
		}
		return r, len(digits) + 3, nil
	}
	if r, size = utf8.DecodeRuneInString(s); r == utf8.RuneError && size == 1 {
		r = rawByte + rune(s[0])
	}
	return r, size, nil
}

// FormatReal returns the shortest literal that reads back as f: in fixed
// notation for decimal exponents from -5 to 5, and with ~ for a minus sign. The
// reals that have no literal are NaN, Infinity and ~Infinity.
func FormatReal(f float64) string {
	switch {
	case math.IsNaN(f):
		return "NaN"
	case math.Signbit(f):
		return "~" + FormatReal(-f)
	case math.IsInf(f, 1):
		return "Infinity"
	}
	digits, exponent, _ := strings.Cut(strconv.FormatFloat(f, 'e', -1, 64), "e")
	e, _ := strconv.Atoi(exponent) // FormatFloat wrote it
	if e < -5 || e > 5 {
		return digits + "e" + tilde(strconv.Itoa(e))
	}
	fixed := strconv.FormatFloat(f, 'f', -1, 64)
	if !strings.Contains(fixed, ".") {
		fixed += ".0"
	}
	return fixed
}

func tilde(number string) string { return strings.Replace(number, "-", "~", 1) }

// An integer has at most maxIntBits, and so at most maxIntDigits.
const (
	maxIntBits   = 1 << 24
	maxIntDigits = 5_050_446
)

// parseInt returns the int64 or *big.Int that an Int lexeme stands for, or nil if it is too large.
func parseInt(lexeme string) any {
	digits, negative := strings.CutPrefix(lexeme, "~")
	if n, err := strconv.ParseInt(digits, 10, 64); err == nil {
		if negative {
			return -n
		}
		return n
	}
	if digits = strings.TrimLeft(digits, "0"); len(digits) > maxIntDigits {
		return nil
	}
	n := parseDigits(digits)
	if negative {
		n.Neg(n)
	}
	switch {
	case n.IsInt64():
		return n.Int64()
	case n.BitLen() > maxIntBits:
		return nil
	}
	return n
}

// parseDigits converts by halves, because big.Int.SetString takes quadratic time.
func parseDigits(digits string) *big.Int {
	if len(digits) <= 2000 {
		n, _ := new(big.Int).SetString(digits, 10)
		return n
	}
	half := len(digits) / 2
	n := big.NewInt(10)
	n.Exp(n, big.NewInt(int64(len(digits)-half)), nil)
	n.Mul(n, parseDigits(digits[:half]))
	return n.Add(n, parseDigits(digits[half:]))
}

// formatLiteral writes the Value of a Literal.
func formatLiteral(value any) string {
	switch v := value.(type) {
	case nil:
		return "ok"
	case float64:
		return FormatReal(v)
	case rune:
		return QuoteChar(v)
	case string:
		return Quote(v)
	}
	return tilde(fmt.Sprint(value))
}
