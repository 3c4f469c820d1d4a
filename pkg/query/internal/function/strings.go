package function

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/eveca/eveca/pkg/query/internal/pattern"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// characterWork is the cost of looking a character up in a table.
const characterWork = 16

var substring = form(text, substr, text, number, number).lastOptional()

// Positions and lengths count characters, from 1.
var stringFunctions = table{
	"||":        {form(text, concat, text, AnyText), form(text, concat, AnyText, text)},
	"concat":    {form(text, concatWithoutNulls, AnyText).variadic().seeingNulls()},
	"concat_ws": {form(text, concatWithSeparator, text, AnyText).variadic().seeingNulls()},
	"lower":     {mapping(strings.ToLower)},
	"upper":     {mapping(strings.ToUpper)},
	"initcap":   {mapping(initcap)},
	"reverse": {mapping(func(s string) string {
		runes := []rune(s)
		slices.Reverse(runes)
		return string(runes)
	})},
	"length":       {measure(utf8.RuneCountInString)},
	"octet_length": {measure(func(s string) int { return len(s) })},
	"ascii": {measure(func(s string) int {
		first, size := utf8.DecodeRuneInString(s)
		return int(first) * min(size, 1)
	})},
	"chr":         {form(text, chr, number)},
	"trim":        {trimming(strings.TrimFunc)},
	"ltrim":       {trimming(strings.TrimLeftFunc)},
	"rtrim":       {trimming(strings.TrimRightFunc)},
	"substr":      {substring},
	"left":        {counted(left)},
	"right":       {counted(right)},
	"repeat":      {counted(repeat)},
	"lpad":        {padding(func(s, fill string) string { return fill + s })},
	"rpad":        {padding(func(s, fill string) string { return s + fill })},
	"replace":     {form(text, replace, text, text, text)},
	"translate":   {form(text, translate, text, text, text).costing(characterWork)},
	"split_part":  {form(text, splitPart, text, text, number)},
	"strpos":      {search(0, 1)},
	"position":    {search(1, 0)},
	"starts_with": {affix(strings.HasPrefix)},
	"ends_with":   {affix(strings.HasSuffix)},
	"array_to_string": {form(text, func(args []value.Value) (value.Value, error) {
		return join(args[0].Keywords(), args[1].String())
	}, keywords, text)},
}.withAliases(map[string]string{"char_length": "length", "character_length": "length", "btrim": "trim"})

func mapping(f func(string) string) Scalar {
	return form(text, func(args []value.Value) (value.Value, error) { return value.String(f(args[0].String())), nil }, text).
		costing(characterWork)
}

func measure(f func(string) int) Scalar {
	return form(number, func(args []value.Value) (value.Value, error) { return value.Int(int64(f(args[0].String()))), nil }, text)
}

func trimming(trim func(s string, drop func(rune) bool) string) Scalar {
	return form(text, func(args []value.Value) (value.Value, error) {
		// strings.Trim would search the second argument once for each character of the first.
		dropped := map[rune]bool{}
		for _, r := range textOr(args, 1, " ") {
			dropped[r] = true
		}
		return value.String(trim(args[0].String(), func(r rune) bool { return dropped[r] })), nil
	}, text, text).lastOptional().costing(characterWork)
}

func affix(has func(s, part string) bool) Scalar {
	return form(boolean, func(args []value.Value) (value.Value, error) {
		return value.Bool(has(args[0].String(), args[1].String())), nil
	}, text, text)
}

// search finds one argument in another, and gives 0 if it is not there.
func search(haystack, needle int) Scalar {
	return form(number, func(args []value.Value) (value.Value, error) {
		before, _, found := strings.Cut(args[haystack].String(), args[needle].String())
		if !found {
			return value.Int(0), nil
		}
		return value.Int(int64(utf8.RuneCountInString(before)) + 1), nil
	}, text, text)
}

// counted makes a function of a string and a whole number.
func counted(f func(s string, n int64) (string, error)) Scalar {
	return form(text, func(args []value.Value) (value.Value, error) {
		n, err := whole(args[1])
		if err != nil {
			return value.Null, err
		}
		s, err := f(args[0].String(), n)
		return value.String(s), err
	}, text, number)
}

// cutAt splits a string after n characters.
func cutAt(s string, n int64) (before, after string) {
	for offset := range s {
		if n--; n < 0 {
			return s[:offset], s[offset:]
		}
	}
	return s, ""
}

func characters(s string) int64 { return int64(utf8.RuneCountInString(s)) }

func left(s string, n int64) (string, error) {
	if n < 0 {
		n += characters(s)
	}
	before, _ := cutAt(s, n)
	return before, nil
}

func right(s string, n int64) (string, error) {
	if n >= 0 {
		n -= characters(s)
	}
	_, after := cutAt(s, -n)
	return after, nil
}

func repeat(s string, n int64) (string, error) {
	if s == "" || n <= 0 {
		return "", nil
	}
	if n > MaxStringBytes/int64(len(s)) {
		return "", ErrStringLength
	}
	return strings.Repeat(s, int(n)), nil
}

func substr(args []value.Value) (value.Value, error) {
	start, err := whole(args[1])
	if err != nil {
		return value.Null, err
	}
	_, rest := cutAt(args[0].String(), start-1)
	if len(args) == 2 {
		return value.String(rest), nil
	}
	length, err := whole(args[2])
	if err != nil || length < 0 {
		return value.Null, errors.New("the length must be whole and not negative")
	}
	part, _ := cutAt(rest, length+min(start-1, 0))
	return value.String(part), nil
}

func padding(attach func(s, fill string) string) Scalar {
	return form(text, func(args []value.Value) (value.Value, error) {
		width, err := whole(args[1])
		if err != nil {
			return value.Null, err
		}
		s, _ := cutAt(args[0].String(), width)
		missing, fill := width-characters(s), textOr(args, 2, " ")
		length := max(characters(fill), 1)
		copies, err := repeat(fill, missing/length)
		part, _ := cutAt(fill, missing%length)
		return value.String(attach(s, copies+part)), err
	}, text, number, text).lastOptional()
}

// join is strings.Join within MaxStringBytes.
func join(parts []string, separator string) (value.Value, error) {
	size := int64(len(separator)) * int64(len(parts)-1)
	for _, part := range parts {
		size += int64(len(part))
	}
	if size > MaxStringBytes {
		return value.Null, ErrStringLength
	}
	return value.String(strings.Join(parts, separator)), nil
}

// texts spells the values that are not null. A boolean is t or f, as in PostgreSQL's concat.
func texts(args []value.Value) []string {
	parts := make([]string, 0, len(args))
	for _, v := range args {
		if v.Type() == boolean {
			parts = append(parts, v.String()[:1])
		} else if !v.IsNull() {
			parts = append(parts, v.Text(v.Type()))
		}
	}
	return parts
}

func concat(args []value.Value) (value.Value, error) {
	return join([]string{args[0].Text(args[0].Type()), args[1].Text(args[1].Type())}, "")
}

func concatWithoutNulls(args []value.Value) (value.Value, error) { return join(texts(args), "") }

func concatWithSeparator(args []value.Value) (value.Value, error) {
	if args[0].IsNull() {
		return value.Null, nil
	}
	return join(texts(args[1:]), args[0].String())
}

func replace(args []value.Value) (value.Value, error) {
	s, from, to := args[0].String(), args[1].String(), args[2].String()
	switch {
	case from == "":
		return args[0], nil
	case int64(len(s))+int64(strings.Count(s, from))*int64(len(to)-len(from)) > MaxStringBytes:
		return value.Null, ErrStringLength
	default:
		return value.String(strings.ReplaceAll(s, from, to)), nil
	}
}

func translate(args []value.Value) (value.Value, error) {
	const drop = -1
	to, replacements := []rune(args[2].String()), map[rune]rune{}
	for n, r := range slices.Backward([]rune(args[1].String())) {
		if replacements[r] = drop; n < len(to) {
			replacements[r] = to[n]
		}
	}
	return value.String(strings.Map(func(r rune) rune {
		if replacement, ok := replacements[r]; ok {
			return replacement
		}
		return r
	}, args[0].String())), nil
}

func splitPart(args []value.Value) (value.Value, error) {
	n, err := whole(args[2])
	if err != nil || n == 0 {
		return value.Null, errors.New("parts are numbered from 1, or from -1 at the end")
	}
	s, separator := args[0].String(), args[1].String()
	if separator == "" {
		if n != 1 && n != -1 {
			s = ""
		}
		return value.String(s), nil
	}
	if n < 0 {
		n += int64(strings.Count(s, separator)) + 2
	}
	for part := range strings.SplitSeq(s, separator) {
		if n--; n == 0 {
			return value.String(part), nil
		}
	}
	return value.String(""), nil
}

func chr(args []value.Value) (value.Value, error) {
	n, ok := args[0].Int()
	if !ok || n < 0 || n > unicode.MaxRune || !utf8.ValidRune(rune(n)) {
		return value.Null, fmt.Errorf("no character has the code %.40s", args[0])
	}
	return value.String(string(rune(n))), nil
}

func initcap(s string) string {
	inWord := false
	return strings.Map(func(r rune) rune {
		convert := unicode.ToUpper
		if inWord {
			convert = unicode.ToLower
		}
		inWord = pattern.IsAlphanumeric(r)
		return convert(r)
	}, s)
}
