package bind

import (
	"regexp"
	"slices"
	"strings"

	"golang.org/x/crypto/sha3"

	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// addressDigits is the length of an Ethereum address.
const addressDigits = 40

// hexSpellings returns the strings that an unquoted 0x literal equals, given it in lower case.
func hexSpellings(lower string) []value.Value {
	digits := lower[len("0x"):]
	spellings := []string{lower, "0x" + strings.ToUpper(digits), strings.ToUpper(lower)}
	if len(digits) == addressDigits {
		spellings = append(spellings, "0x"+checksummed(digits))
	}
	slices.Sort(spellings)
	var values []value.Value
	for _, spelling := range slices.Compact(spellings) {
		values = append(values, value.String(spelling))
	}
	return values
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

var addressOrHash = regexp.MustCompile(`^0x([[:xdigit:]]{40}|[[:xdigit:]]{64})$`)

// noteQuotedHex warns of an address or hash with capitals that is compared as text. Most
// exports hold them in lower case, so the query would verify that nothing matches.
func (b *binder) noteQuotedHex(e *engine.Expr) {
	text := e.Value.String()
	if e.Op != engine.OpConstant || e.Type != value.TypeString || text == strings.ToLower(text) || !addressOrHash.MatchString(text) {
		return
	}
	if spelled := b.spelling(e); strings.HasPrefix(spelled, "$") {
		b.note(spelled + " is text with capitals, so it matches only the same capitals; if the data is in lower case, write lower(" + spelled + ")")
	} else if e.Literal == engine.Text {
		b.note("'" + text + "' is in quotes, so it matches only the same capitals; write it without quotes to match lower case too")
	}
}
