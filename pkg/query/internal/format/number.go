package format

import (
	"errors"
	"strings"
)

// absentNumberPatterns are the patterns for numbers that are not implemented.
var absentNumberPatterns = []string{"EEEE", "MI", "PL", "PR", "RN", "SG", "SP", "TH", "B", "C", "L", "S", "V"}

// numberPart is a digit (9 or 0), a comma or the decimal point, or else some text.
type numberPart struct {
	symbol byte
	text   string
}

// Number is a format for numbers.
type Number struct {
	parts []numberPart
	// Places counts the digits after the point, and whole those before it.
	Places, whole int
	point         bool
	// unpadded is set by FM.
	unpadded bool
	// Zeros are written from the digit firstZero to lastZero, even where they add nothing. The
	// digits are numbered from 0.
	firstZero, lastZero int
}

// ParseNumber reads a format for numbers, made of 9, 0, a comma or G, a point or D, FM, and text.
func ParseNumber(format string) (Number, error) {
	f := Number{firstZero: MaxBytes, lastZero: -1}
	if err := checkLength(format); err != nil {
		return f, err
	}
	for format != "" {
		for _, pattern := range absentNumberPatterns {
			if written, _ := cutWord(format, pattern); written != "" {
				return f, unsupported(written)
			}
		}
		if written, rest := cutWord(format, "FM"); written != "" {
			f.unpadded, format = true, rest
			continue
		}
		var part numberPart
		if n := strings.IndexByte("90,Gg.Dd", format[0]); n >= 0 {
			part.symbol, format = "90,,,..."[n], format[1:]
		} else {
			part.text, format = cutText(format)
		}
		if err := f.add(part); err != nil {
			return f, err
		}
	}
	if f.whole == 0 || f.point && f.Places == 0 {
		return f, errors.New("a format with no 9 or 0, or with none on one side of its point, is not supported")
	}
	return f, nil
}

func (f *Number) add(part numberPart) error {
	switch digit := f.whole + f.Places; {
	case part.symbol == '.' && f.point:
		return errors.New("the format has two decimal points")
	case part.symbol == '.':
		f.point = true
	case part.symbol == ',' && (f.point || f.whole == 0):
		return errors.New("a format with a comma after its point or before its digits is not supported")
	case part.symbol == '9' || part.symbol == '0':
		if part.symbol == '0' {
			f.firstZero, f.lastZero = min(f.firstZero, digit), digit
		}
		if f.point {
			f.Places++
		} else {
			f.whole++
		}
	}
	f.parts = append(f.parts, part)
	return nil
}

// Spell returns a number in the format. It takes the number's decimal text, rounded to Places.
func (f Number) Spell(number string) string {
	number, negative := strings.CutPrefix(number, "-")
	digits, first, last := f.digits(number)
	padding, sign := " ", " "
	if f.unpadded {
		padding, sign = "", ""
	}
	if negative {
		sign = "-"
	}
	var out strings.Builder
	// The sign goes just before the first digit or point that is written.
	write := func(text string) {
		out.WriteString(sign + text)
		sign = ""
	}
	at := 0
	for _, part := range f.parts {
		switch {
		case part.symbol == 0:
			out.WriteString(part.text)
		case part.symbol == '.' || part.symbol == ',' && at > first:
			write(string(part.symbol))
		case part.symbol == ',':
			out.WriteString(padding)
		case first <= at && at <= last:
			write(digits[at : at+1])
			at++
		default:
			out.WriteString(padding)
			at++
		}
	}
	return out.String()
}

// digits returns one digit for each place, with the first and last that are written. If the number
// does not fit, every place has #.
func (f Number) digits(number string) (digits string, first, last int) {
	whole, fraction, _ := strings.Cut(number, ".")
	last = f.whole + f.Places - 1
	if len(whole) > f.whole {
		return strings.Repeat("#", last+1), 0, last
	}
	if f.unpadded {
		last = max(f.whole+len(fraction)-1, f.lastZero)
	}
	// A lone zero is left out, if a fraction is written after it.
	if first = f.whole - len(whole); whole == "0" && last >= f.whole {
		first++
	}
	digits = strings.Repeat("0", f.whole-len(whole)) + whole + fraction + strings.Repeat("0", f.Places-len(fraction))
	return digits, min(first, f.firstZero), last
}
