package ingest

import (
	"regexp"
	"strings"
	"unicode"
)

// The functions in this file tell what a piece of text looks like: an address, a
// code, a missing value.

var (
	// nullSpelling matches what programs and people write for a missing value.
	nullSpelling = regexp.MustCompile(`(?i)^\s*(|n/?a|n\.a\.|nan|nat|nil|none|null|undefined|missing|[<(\[](na|nil|none|null|empty|blank)[>)\]]|` +
		`\\N|[-–—?.]|--|#N/A|#[A-Z/0]+[!?]|0x|0000-00-00( 00:00:00)?)\s*$`)

	bech32     = regexp.MustCompile(`^([a-z]{1,20}1[02-9ac-hj-np-z]{20,}|[A-Z]{1,20}1[02-9AC-HJ-NP-Z]{20,})$`)
	base58     = regexp.MustCompile(`^[1-9A-HJ-NP-Za-km-z]{26,}$`)
	identifier = regexp.MustCompile(`(?i)^(` + strings.Join([]string{
		`0x[0-9a-f]+`,
		`[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`, // a UUID
		`[^@\s]+@[^@\s]+\.[a-z]+`,
		`[a-z]+://\S+`,
		`\S+\.(eth|near|sol)`, // a name service's account
		`(ibc|factory)/\S{20,}`,
		`\d+\.\d+\.\d+(\.\d+)?`, // an IP address, or an account on Hedera
	}, "|") + `)$`)
	// longToken matches hashes and addresses in hex, base58 and base64, and long names too.
	longToken = regexp.MustCompile(`^[-\w+/=:]{16,}$`)
)

// isMissingMark reports whether trimmed text stands for a missing value where a number or a
// time belongs. A dash does not, because accountants write it for zero.
func isMissingMark(text string) bool {
	switch text {
	case "", "NA", "na", "N/A", "n/a", "N/a", "n.a.", "N.A.", "NaN", "nan", "NAN", "NaT", "null", "Null", "nil", "None", "undefined":
		return true
	default:
		return isNullWord(text)
	}
}

// isNullWord reports whether text is what some program prints for null, and hardly anything else.
func isNullWord(text string) bool {
	switch text {
	case "<nil>", `\N`, "NULL", "<null>", "(null)", "<NA>", "#N/A":
		return true
	default:
		return false
	}
}

// invisible matches what copying from a page, a terminal or a fixed-width export leaves in
// text, where nobody sees it. The joiners that emoji and some scripts need are not among it.
var (
	invisible = regexp.MustCompile(`\x1b\[[0-9;]*m|[\x00\x{ad}\x{200b}\x{200e}\x{200f}\x{2060}\x{feff}]`)
	oddSpaces = strings.NewReplacer("\u00a0", " ", "\u202f", " ")
)

// tidied returns text without what is invisible, and with ordinary spaces.
func tidied(text string) string {
	for i := range len(text) {
		if b := text[i]; b < ' ' && (b == 0 || b == 0x1b) || b >= 0xc2 && (b == 0xc2 || b == 0xe2 || b == 0xef) { // how each of them begins
			return oddSpaces.Replace(invisible.ReplaceAllString(text, ""))
		}
	}
	return text
}

// isIdentifier reports whether text is an address, a hash or the like. Such text in a
// header suggests that the header is really a row.
func isIdentifier(text string) bool {
	text = strings.TrimSpace(text)
	if identifier.MatchString(text) || bech32.MatchString(text) {
		return true
	}
	if !longToken.MatchString(text) {
		return false
	}
	// A name is a few words. Random text keeps changing between digits, capitals and small letters.
	changes, pattern := 0, patternOf(text)
	for i := 1; i < len(pattern); i++ {
		if pattern[i] == '9' || pattern[i] == 'A' {
			changes++
		}
	}
	isHex, _ := lettersOfHex(text)
	return isHex || strings.Contains(pattern, "9") && (5*changes >= len(text) || len(text) >= 32 && base58.MatchString(text))
}

// patternOf replaces each run of digits by 9, of capitals by A and of other letters by a.
func patternOf(text string) string {
	var pattern []rune
	for _, r := range text {
		switch {
		case unicode.IsDigit(r):
			r = '9'
		case unicode.IsUpper(r):
			r = 'A'
		case unicode.IsLetter(r):
			r = 'a'
		}
		if len(pattern) == 0 || pattern[len(pattern)-1] != r {
			pattern = append(pattern, r)
		}
	}
	return string(pattern)
}

// letterCase says which cases of letters a text has.
type letterCase uint8

const (
	smallLetters letterCase = 1 << iota
	capitals
	notHex
)

var hexLetters = func() (table [256]letterCase) {
	for b := range table {
		switch {
		case b >= 'a' && b <= 'f':
			table[b] = smallLetters
		case b >= 'A' && b <= 'F':
			table[b] = capitals
		case b < '0' || b > '9':
			table[b] = notHex
		}
	}
	return table
}()

// lettersOfHex reports whether text is hex digits, and in which cases.
func lettersOfHex(text string) (bool, letterCase) {
	var found letterCase
	for i := 0; i < len(text) && found < notHex; i++ {
		found |= hexLetters[text[i]]
	}
	return found < notHex && text != "", found
}

// cutHexPrefix returns what follows 0x.
func cutHexPrefix(text string) (string, bool) {
	if len(text) >= 2 && text[0] == '0' && text[1]|0x20 == 'x' {
		return text[2:], true
	}
	return text, false
}

// cutBareExponent cuts text such as 48213e07, which has digits on both sides of an e and
// no point or sign. A hex code can be spelled so by chance.
func cutBareExponent(text string) (digits, power string, ok bool) {
	digits, rest := cutDigits(text)
	if digits == "" || rest == "" || rest[0]|0x20 != 'e' {
		return "", "", false
	}
	power, rest = cutDigits(rest[1:])
	return digits, power, power != "" && rest == ""
}

// isUnlikelyExponent reports whether nobody would write a number in this way. People write
// 2e2, 25e17 and 1000e18, and programs write a point or a sign.
func isUnlikelyExponent(digits, power string) bool {
	return isPadded(power) || len(power) > 3 || len(power) > 2 && len(digits) > 1 || len(strings.TrimRight(digits, "0")) > 2
}

// suggestsTime reports whether a column's name has a word such as time, date or created.
func suggestsTime(name string) bool { return timeWords.MatchString(wordsOf(name)) }

// wordsOf spells a name such as createdAt or created_at as words in lower case.
func wordsOf(name string) string {
	var spaced []rune
	previous := ' '
	for _, r := range name {
		if unicode.IsUpper(r) && unicode.IsLower(previous) {
			spaced = append(spaced, ' ')
		}
		if previous = r; !unicode.IsLetter(r) {
			r = ' '
		}
		spaced = append(spaced, unicode.ToLower(r))
	}
	return strings.TrimSpace(string(spaced))
}

var timeWords = regexp.MustCompile(`timestamp|datetime|datum|time\b|day\b|\b(start|end|birth|due|trade|block)?date\b|\b(at|on)$|` +
	`\b(t|ts|dt|epoch|unix|utc|when|since|until|start|end|deadline|expiry|expires|expiration|created(at)?|updated(at)?|modified|mined|posted|` +
	`issued|opened|closed|started|ended|shipped|ordered|placed|delivered|joined|registered|published|submitted|executed|` +
	`confirmed|finali[sz]ed|observed|recorded|seen|born|dob|fecha|zeit)\b`)
