package function

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/eveca/eveca/pkg/query/internal/cond"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// Regular expressions have Go's syntax, and take time in proportion to the text.
var patternFunctions = table{
	"~":              {regular(boolean, "", matches(true), text, text)},
	"~*":             {regular(boolean, "i", matches(true), text, text)},
	"!~":             {regular(boolean, "", matches(false), text, text)},
	"!~*":            {regular(boolean, "i", matches(false), text, text)},
	"regexp_like":    {regular(boolean, "", matches(true), text, text), flagged(boolean, matches(true), text, text, text)},
	"regexp_substr":  {regular(text, "", firstMatch, text, text)},
	"regexp_replace": {regular(text, "", replaceMatches, text, text, text), flagged(text, replaceMatches, text, text, text, text)},
}

// Contains is the test "keywords CONTAINS word".
var Contains = form(boolean, func(args []value.Value) (value.Value, error) {
	return value.Bool(slices.Contains(args[0].Keywords(), args[1].String())), nil
}, keywords, text)

// compiled makes a function whose arguments from the second on give a pattern. If those
// that patternArgs lists are constants, the pattern is compiled only once.
func compiled(s Signature, compile func(args []value.Value) (Func, error), patternArgs ...int) Scalar {
	return Scalar{
		Signature: s,
		Call: func(args []value.Value) (value.Value, error) {
			call, err := compile(args)
			if err != nil {
				return value.Null, err
			}
			return call(args)
		},
		Prepare: func(constants []value.Value) (Func, error) {
			if slices.ContainsFunc(patternArgs, func(n int) bool { return constants[n].IsNull() }) {
				return nil, nil
			}
			return compile(constants)
		},
	}
}

// Like returns the test "text LIKE pattern", or ILIKE if ignoreCase is set.
func Like(escape rune, ignoreCase bool) Scalar {
	return compiled(Signature{Params: []value.Type{text, text}, Result: boolean}, func(args []value.Value) (Func, error) {
		pattern, err := cond.ParsePattern(args[1].String(), escape)
		for n, r := range pattern {
			if ignoreCase && r >= 0 {
				pattern[n] = unicode.ToLower(r)
			}
		}
		return func(args []value.Value) (value.Value, error) {
			s := args[0].String()
			if ignoreCase {
				s = strings.ToLower(s)
			}
			return value.Bool(pattern.Matches(s)), nil
		}, err
	}, 1).slow()
}

// matcher applies a regular expression. Global is set by the flag g.
type matcher func(re *regexp.Regexp, global bool, args []value.Value) (value.Value, error)

func regular(result value.Type, flags string, apply matcher, params ...value.Type) Scalar {
	return compiled(Signature{Params: params, Result: result}, func(args []value.Value) (Func, error) {
		return compileRegexp(args[1].String(), flags, apply)
	}, 1).slow()
}

// flagged is regular for a function whose last argument has the flags.
func flagged(result value.Type, apply matcher, params ...value.Type) Scalar {
	last := len(params) - 1
	return compiled(Signature{Params: params, Result: result}, func(args []value.Value) (Func, error) {
		return compileRegexp(args[1].String(), args[last].String(), apply)
	}, 1, last).slow()
}

func compileRegexp(pattern, flags string, apply matcher) (Func, error) {
	if len(pattern) > cond.MaxPatternBytes {
		return nil, fmt.Errorf("the pattern has %d bytes, and the limit is %d", len(pattern), cond.MaxPatternBytes)
	}
	if strings.Trim(flags, "gi") != "" {
		return nil, fmt.Errorf("the flags are g and i, and not %.20q", flags)
	}
	mode := "(?s)"
	if strings.Contains(flags, "i") {
		mode = "(?si)"
	}
	re, err := regexp.Compile(mode + pattern)
	global := strings.Contains(flags, "g")
	return func(args []value.Value) (value.Value, error) { return apply(re, global, args) }, err
}

func matches(wanted bool) matcher {
	return func(re *regexp.Regexp, _ bool, args []value.Value) (value.Value, error) {
		return value.Bool(re.MatchString(args[0].String()) == wanted), nil
	}
}

func firstMatch(re *regexp.Regexp, _ bool, args []value.Value) (value.Value, error) {
	match := re.FindStringIndex(args[0].String())
	if match == nil {
		return value.Null, nil
	}
	return value.String(args[0].String()[match[0]:match[1]]), nil
}

// replaceMatches replaces the first match, or every one. In the replacement, \1 to \9 are
// the groups and \& is the whole match.
func replaceMatches(re *regexp.Regexp, global bool, args []value.Value) (value.Value, error) {
	s, replacement, most := args[0].String(), args[2].String(), 1
	if global {
		most = -1
	}
	var result []byte
	done := 0
	for _, match := range re.FindAllStringSubmatchIndex(s, most) {
		result, done = append(result, s[done:match[0]]...), match[1]
		for i := 0; i < len(replacement); i++ {
			group := -1
			if replacement[i] == '\\' && i+1 < len(replacement) {
				i++
				group = strings.IndexByte("&123456789", replacement[i])
			}
			if group < 0 {
				result = append(result, replacement[i])
			} else if 2*group < len(match) && match[2*group] >= 0 {
				result = append(result, s[match[2*group]:match[2*group+1]]...)
			}
			if len(result) > MaxStringBytes {
				return value.Null, errStringLength
			}
		}
	}
	return value.String(string(result) + s[done:]), nil
}
