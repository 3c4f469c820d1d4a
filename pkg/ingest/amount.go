package ingest

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/currency"
)

// An amount is a number with a unit: a denom as in 900uatom, a currency as in €8.10, or a
// percent sign. The number fills the column's field, and the unit a field beside it.

// The suffixes of the field that holds the units.
const (
	denomSuffix    = "denom"
	currencySuffix = "currency"
	percentSuffix  = "unit"
)

var (
	// denomShape matches uatom, ETH, ibc/27A6 and peggy0xdAC1, and not the rest of a random code.
	denomShape = regexp.MustCompile(`^(\pL+|[a-z][a-z0-9]*(/|:|0x)\S+)$`)
	// shortUnit matches the ends of 15ms and 20GB, and ordinal those of 1st and 2nd.
	shortUnit = regexp.MustCompile(`^(\p{Ll}+|[KMGT]B?)$`)
	ordinal   = regexp.MustCompile(`^(st|nd|rd|th)$`)
)

// cutAmount cuts an amount into its number and its unit.
func cutAmount(text string) (number, unit string, ok bool) {
	if number, unit, ok = cutCoin(text); ok {
		return number, unit, true
	}
	inNumber := func(r rune) bool {
		return unicode.IsDigit(r) || unicode.IsSpace(r) || strings.ContainsRune("+-−.,'’()", r)
	}
	start := strings.IndexFunc(text, func(r rune) bool { return !inNumber(r) })
	if start < 0 {
		return "", "", false
	}
	before, unit, after := text[:start], text[start:], ""
	if end := strings.IndexFunc(unit, inNumber); end >= 0 {
		unit, after = unit[:end], unit[end:]
	}
	if hasDigit(before) == hasDigit(after) || !isSign(unit) && (!strings.HasPrefix(after, " ") || !isCurrencyCode(unit)) {
		return "", "", false
	}
	number = strings.TrimSpace(before) + strings.TrimSpace(after)
	return number, unit, parseNumeral(number).readings() != 0
}

func hasDigit(text string) bool { return strings.ContainsFunc(text, unicode.IsDigit) }

// isSign reports whether a unit is a percent sign or a currency sign, as € and US$ are.
func isSign(unit string) bool {
	const longestCountry = 3
	sign, size := utf8.DecodeLastRuneInString(unit)
	country := unit[:len(unit)-size]
	return unit == "%" || unicode.Is(unicode.Sc, sign) && len(country) <= longestCountry && strings.TrimFunc(country, unicode.IsUpper) == ""
}

func isCurrencyCode(text string) bool {
	code, err := currency.ParseISO(text)
	return err == nil && code.String() == text
}

// cutCoin cuts a number from the denom after it, as in 900uatom, 1.5 ETH and 7ibc/27A6.
func cutCoin(text string) (number, denom string, ok bool) {
	const longestDenom = 128
	start := strings.IndexFunc(text, unicode.IsLetter)
	if start < 1 {
		return "", "", false
	}
	if text[start]|0x20 == 'e' { // perhaps an exponent
		if power, rest := cutDigits(strings.TrimLeft(text[start+1:], "+-")); power != "" {
			start = len(text) - len(strings.TrimSpace(rest))
		}
	}
	number, denom = strings.TrimSpace(text[:start]), text[start:]
	inDenom := func(r rune) bool {
		return unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("/:._-", r)
	}
	_, isHex := cutHexPrefix(text)
	if isHex || denom == "" || len(denom) > longestDenom || strings.TrimLeftFunc(denom, inDenom) != "" || strings.IndexFunc(denom, unicode.IsLetter) != 0 {
		return "", "", false
	}
	return number, denom, parseNumeral(number).readings() != 0
}

// unitOf returns the unit of an amount, or "" if text is none.
func unitOf(text string) string {
	if _, unit, ok := cutAmount(text); ok {
		return unit
	}
	return ""
}

// isCoinList reports whether text is several coins, as in 5uatom,7uosmo.
func isCoinList(text string) bool {
	for coin := range strings.SplitSeq(text, ",") {
		if _, _, ok := cutCoin(strings.TrimSpace(coin)); !ok {
			return false
		}
	}
	return strings.Contains(text, ",")
}

// likeness says how much an amount looks like one, and not like a code or a phrase.
type likeness uint8

const (
	unlikeAmount likeness = iota // 12A, 1st, 3fa9, 007bond
	maybeAmount                  // 15ms, 5ETH, 12 Oak
	surelyAmount                 // 900uatom, 1.5 ETH, €8.10
)

func likenessOf(text, number, unit string) likeness {
	const shortestDenom = 3
	if !strings.HasSuffix(text, unit) || strings.IndexFunc(unit, unicode.IsLetter) != 0 {
		return surelyAmount
	}
	whole, _ := cutDigits(number)
	isHex, _ := lettersOfHex(text)
	spaced, small := len(number)+len(unit) < len(text), strings.IndexFunc(unit, unicode.IsLower) == 0
	switch {
	case isHex || isPadded(whole) || !denomShape.MatchString(unit):
		return unlikeAmount
	case spaced && (small || unit == strings.ToUpper(unit)), small && len(unit) >= shortestDenom:
		return surelyAmount
	case spaced, len(unit) >= shortestDenom, shortUnit.MatchString(unit) && !ordinal.MatchString(unit):
		return maybeAmount
	default:
		return unlikeAmount
	}
}

// amountSigns is what a column's amounts look like.
type amountSigns struct {
	// unit is that of the first amount, and otherUnits are the amounts with another.
	unit       string
	otherUnits cellCount
	// doubtful counts the amounts that may be something else, and coinLists the cells with several coins.
	doubtful, coinLists int
}

// observeAmount reports whether text is an amount, and if so adds it to the profile.
func (c *column) observeAmount(at Position, text string) bool {
	const patience = 16 // cells of other text, after which a column that is mostly such text is spared the work
	if !c.options.Coin && c.texts.count > c.amounts.count+c.numbers.count+patience {
		return false
	}
	number, unit, ok := cutAmount(text)
	if !ok {
		if isCoinList(text) {
			c.coinLists++
		}
		return false
	}
	if !c.options.Coin && unit != c.unit {
		switch likenessOf(text, number, unit) {
		case unlikeAmount:
			return false
		case maybeAmount:
			c.doubtful++
		}
	}
	if c.amounts.add(at, text); c.amounts.count == 1 {
		c.unit = strings.Clone(unit)
	} else if unit != c.unit {
		c.otherUnits.add(at, text)
	}
	c.observeDecimal(at, number, parseNumeral(number))
	return true
}

// unitSuffix names the field for the column's units.
func (c *column) unitSuffix() string {
	switch {
	case c.options.Coin || !isSign(c.unit):
		return denomSuffix
	case c.unit == "%":
		return percentSuffix
	default:
		return currencySuffix
	}
}
