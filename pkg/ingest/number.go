package ingest

import (
	"net/netip"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// The readings of a number, as positions in decimalMarks.
const (
	withPoint = iota
	withComma
)

var decimalMarks = []DecimalMark{DecimalPoint, DecimalComma}

// numeral is text that spells a number under one decimal mark or both.
type numeral struct {
	// plain is the number as object.ParseNumber takes it, for each decimal mark.
	// It is empty where the text is no number.
	plain [2]string
	// padded is set for a leading zero, which marks a code.
	padded bool
	// codeLike is set for spellings that phone numbers, addresses and footnotes share.
	codeLike bool
}

func (n numeral) readings() readings {
	var r readings
	for i, plain := range n.plain {
		if plain != "" {
			r |= 1 << i
		}
	}
	return r
}

// isAmbiguous reports whether the decimal mark changes the value, as it does in 1,234.
func (n numeral) isAmbiguous() bool {
	return n.plain[withPoint] != "" && n.plain[withComma] != "" && n.plain[withPoint] != n.plain[withComma]
}

// typography maps what word processors and locales put in numbers to ASCII.
var typography = strings.NewReplacer("\u2212", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "\u2019", "'")

// parseNumeral reads trimmed text in every way that it can be a number.
func parseNumeral(text string) numeral {
	if digits, rest := cutDigits(strings.TrimPrefix(text, "-")); digits != "" && rest == "" {
		return numeral{plain: [2]string{text, text}, padded: isPadded(digits)}
	} else if digits != "" && isPlainFraction(rest) {
		return numeral{plain: [2]string{withPoint: text}, padded: isPadded(digits)}
	}
	ascii, ok := numeralASCII(text)
	if !ok {
		return numeral{}
	}
	sign, body, codeLike := cutNumeralSign(ascii)
	whole, _ := cutDigits(body)
	n := numeral{padded: isPadded(whole), codeLike: codeLike || isCode(text)}
	n.plain[withPoint] = readNumeral(sign, body, '.', ", '")
	n.plain[withComma] = readNumeral(sign, body, ',', ". '")
	return n
}

// isPlainFraction reports whether text is a point and digits that cannot be a group of thousands.
func isPlainFraction(text string) bool {
	digits, rest := cutDigits(text[1:])
	return text[0] == '.' && rest == "" && digits != "" && len(digits) != 3
}

func isPadded(digits string) bool { return len(digits) > 1 && digits[0] == '0' }

// numeralASCII folds text to ASCII, and gives up at the first sign that it is no number.
func numeralASCII(text string) (string, bool) {
	fold := false
	for _, r := range text {
		switch {
		case r >= '0' && r <= '9', r < utf8.RuneSelf && strings.IndexByte("+-.,' ()eE", byte(r)) >= 0:
		case r >= '（' && r <= '９', strings.ContainsRune("\u2212\u00a0\u202f\u2009\u2019", r):
			fold = true
		default:
			return "", false
		}
	}
	if fold {
		text = width.Narrow.String(typography.Replace(text))
	}
	return text, text != ""
}

// cutNumeralSign also takes the accountant's (12.50) and 12.50-.
func cutNumeralSign(text string) (sign, body string, codeLike bool) {
	const shortestPhoneNumber = len("+1234567")
	switch first, last := text[0], len(text)-1; {
	case first == '-':
		return "-", text[1:], false
	case first == '+':
		return "", text[1:], len(text) >= shortestPhoneNumber && !strings.ContainsAny(text, ".,")
	case first == '(' && text[last] == ')':
		return "-", text[1:last], !strings.ContainsAny(text, ".,")
	case text[last] == '-':
		return "-", text[:last], !strings.ContainsAny(text, ".,")
	default:
		return "", text, false
	}
}

// isCode reports whether a number is also an IP address or a phone number, as
// 192.168.100.200 and 555 123 456 are.
func isCode(text string) bool {
	if strings.Count(text, ".") == 3 {
		_, err := netip.ParseAddr(text)
		return err == nil
	}
	return len(text) == 11 && text[3] == ' ' && text[7] == ' '
}

// readNumeral returns the plain spelling of a number with this decimal mark and
// one of these thousands separators, or "" if it is none.
func readNumeral(sign, body string, mark byte, separators string) string {
	whole, rest := cutDigits(body)
	if len(rest) > 0 && strings.IndexByte(separators, rest[0]) >= 0 {
		if whole, rest = cutGroups(whole, rest); whole == "" {
			return ""
		}
	}
	fraction := ""
	if len(rest) > 0 && rest[0] == mark {
		if fraction, rest = cutDigits(rest[1:]); fraction == "" && mark == ',' {
			return ""
		}
	}
	switch {
	case whole == "" && fraction == "", rest != "" && !isExponent(rest):
		return ""
	case fraction == "":
		return sign + whole + rest
	default:
		return sign + whole + "." + fraction + rest
	}
}

// cutGroups joins 1,234,567 or the Indian 12,34,567. It returns no digits if the
// groups are neither, or an exponent follows them.
func cutGroups(first, text string) (digits, rest string) {
	separator, start := text[0], text
	groups, pairs := 0, 0
	for len(text) > 0 && text[0] == separator {
		var group string
		if group, text = cutDigits(text[1:]); len(group) == 2 && pairs == groups && separator == ',' {
			pairs++
		} else if len(group) != 3 {
			return "", ""
		}
		groups++
	}
	western := pairs == 0 && len(first) <= 3
	indian := pairs == groups-1 && len(first) <= 2
	if first == "" || first[0] == '0' || !western && !indian || strings.ContainsAny(text, "eE") {
		return "", ""
	}
	return first + strings.ReplaceAll(start[:len(start)-len(text)], string(separator), ""), text
}

func isExponent(text string) bool {
	if len(text) < 2 || text[0] != 'e' && text[0] != 'E' {
		return false
	}
	if text = text[1:]; text[0] == '+' || text[0] == '-' {
		text = text[1:]
	}
	digits, rest := cutDigits(text)
	return digits != "" && rest == ""
}

func cutDigits(text string) (digits, rest string) {
	i := 0
	for i < len(text) && text[i] >= '0' && text[i] <= '9' {
		i++
	}
	return text[:i], text[i:]
}
