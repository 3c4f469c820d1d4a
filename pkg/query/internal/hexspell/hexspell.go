// Package hexspell lists the ways in which exports spell one hash or address.
package hexspell

import (
	"regexp"
	"strings"

	"golang.org/x/crypto/sha3"
)

// addressDigits is the length of an Ethereum address.
const addressDigits = 40

var hash = regexp.MustCompile(`^(?:0[xX]|\\x)?([[:xdigit:]]{40,})$`)

// IsHash reports whether all of a text is 40 or more hexadecimal digits, bare or after 0x or \x.
func IsHash(text string) bool { return len(text) >= addressDigits && hash.MatchString(text) }

// OfHash returns the spellings of a text for which IsHash holds: itself, and its digits in each
// case, bare and after each prefix. Some may repeat.
func OfHash(text string) []string {
	digits := strings.ToLower(hash.FindStringSubmatch(text)[1])
	spellings := append(OfLiteral("0x"+digits), text)
	for _, cased := range cases(digits) {
		spellings = append(spellings, cased, `\x`+cased)
	}
	return spellings
}

// OfLiteral returns the spellings of a 0x literal of any length, given in lower case. All keep the prefix.
func OfLiteral(lower string) []string {
	spellings := []string{strings.ToUpper(lower)}
	for _, cased := range cases(lower[len("0x"):]) {
		spellings = append(spellings, "0x"+cased)
	}
	return spellings
}

func cases(digits string) []string {
	if len(digits) == addressDigits {
		return []string{digits, strings.ToUpper(digits), checksummed(digits)}
	}
	return []string{digits, strings.ToUpper(digits)}
}

// checksummed applies EIP-55 to an address's lower-case digits: a letter is a capital where
// the same digit of their Keccak hash is 8 or more.
func checksummed(digits string) string {
	hash := sha3.NewLegacyKeccak256()
	hash.Write([]byte(digits))
	sum, spelled := hash.Sum(nil), []byte(digits)
	for n, digit := range spelled {
		if digit >= 'a' && sum[n/2]<<(4*(n%2))&0x80 != 0 {
			spelled[n] = digit - 'a' + 'A'
		}
	}
	return string(spelled)
}
