package function

import (
	"errors"
	"slices"
	"strings"
	"unicode"

	"github.com/eveca/eveca/pkg/query/internal/cond"
	"github.com/eveca/eveca/pkg/query/internal/pattern"
	"github.com/eveca/eveca/pkg/query/internal/value"
	"github.com/eveca/eveca/pkg/query/internal/work"
)

var patternFunctions = table{
	"~":             {matching(true, pattern.Options{})},
	"~*":            {matching(true, pattern.Options{IgnoreCase: true})},
	"!~":            {matching(false, pattern.Options{})},
	"!~*":           {matching(false, pattern.Options{IgnoreCase: true})},
	"regexp_like":   {matching(true, pattern.Options{}).withFlags()},
	"regexp_substr": {firstMatch(0)},
	// As in PostgreSQL, text in quotes is a pattern before it is a position.
	"substring":      {firstMatch(1), substring},
	"regexp_replace": {compiled(Signature{Params: []value.Type{text, text, text}, Result: text}, replacement, 1, 2, 3).withFlags()},
}

// Contains is the test "keywords CONTAINS word".
var Contains = form(boolean, func(args []value.Value) (value.Value, error) {
	return value.Bool(slices.Contains(args[0].Keywords(), args[1].String())), nil
}, keywords, text)

// compiler reads the arguments that give a function's pattern, and returns what applies it.
type compiler func(m *work.Meter, args []value.Value) (Func, error)

// compiled makes a function with a pattern. If those of its arguments that patternArgs lists are
// constants, the pattern is compiled only once.
func compiled(s Signature, compile compiler, patternArgs ...int) Scalar {
	return Scalar{
		Signature: s,
		Call: func(m *work.Meter, args []value.Value) (value.Value, error) {
			call, err := compile(m, args)
			if err != nil {
				return value.Null, err
			}
			return call(m, args)
		},
		Prepare: func(m *work.Meter, constants []value.Value) (Func, error) {
			if slices.ContainsFunc(patternArgs, func(n int) bool { return n < len(constants) && constants[n].IsNull() }) {
				return nil, nil
			}
			return compile(m, constants)
		},
	}
}

// withFlags adds a last parameter for the flags of a regular expression.
func (s Scalar) withFlags() Scalar {
	s.Params = append(slices.Clip(s.Params), text)
	return s.lastOptional()
}

// Like returns the test "text LIKE pattern", or ILIKE if ignoreCase is set.
func Like(escape rune, ignoreCase bool) Scalar {
	const compileWork = 64
	return compiled(Signature{Params: []value.Type{text, text}, Result: boolean}, func(m *work.Meter, args []value.Value) (Func, error) {
		like, err := cond.ParsePattern(args[1].String(), escape)
		if err != nil {
			return nil, err
		}
		for n, r := range like {
			if ignoreCase && r >= 0 {
				like[n] = unicode.ToLower(r)
			}
		}
		return func(m *work.Meter, args []value.Value) (value.Value, error) {
			s := args[0].String()
			if ignoreCase {
				s = strings.ToLower(s)
			}
			if err := m.Spend(len(s) * like.Passes()); err != nil {
				return value.Null, err
			}
			return value.Bool(like.Matches(s)), nil
		}, m.Spend(len(like) * compileWork)
	}, 1)
}

// matching makes the test of whether a regular expression matches, or of whether it does not.
func matching(wanted bool, defaults pattern.Options) Scalar {
	return compiled(Signature{Params: []value.Type{text, text}, Result: boolean}, func(m *work.Meter, args []value.Value) (Func, error) {
		options := defaults
		if err := options.SetFlags(textOr(args, 2, "")); err != nil {
			return nil, err
		}
		re, err := pattern.Compile(m, args[1].String(), options)
		return func(m *work.Meter, args []value.Value) (value.Value, error) {
			match, err := re.Search(m, args[0].String()).Next()
			return value.Bool((match != nil) == wanted), err
		}, err
	}, 1, 2)
}

// firstMatch makes the function that gives the first match, or else one group of it if the
// pattern has that group.
func firstMatch(group int) Scalar {
	return compiled(Signature{Params: []value.Type{text, text}, Result: text}, func(m *work.Meter, args []value.Value) (Func, error) {
		re, err := pattern.Compile(m, args[1].String(), pattern.Options{Extent: true, Groups: group})
		return func(m *work.Meter, args []value.Value) (value.Value, error) {
			match, err := re.Search(m, args[0].String()).Next()
			if match == nil || match[len(match)-1] < 0 {
				return value.Null, err
			}
			return value.String(args[0].String()[match[len(match)-2]:match[len(match)-1]]), nil
		}, err
	}, 1)
}

// piece is a part of the replacement of a match: some text, and then a group unless that is negative.
type piece struct {
	text  string
	group int
}

// parseReplacement reads \1 to \9 as the groups, \& as the whole match and \\ as a backslash.
func parseReplacement(rest string) (pieces []piece, err error) {
	for rest != "" {
		p := piece{text: rest, group: -1}
		if at := strings.IndexByte(rest, '\\'); at < 0 || at == len(rest)-1 {
			rest = ""
		} else if p.group = strings.IndexByte("&123456789", rest[at+1]); p.group >= 0 {
			p.text, rest = rest[:at], rest[at+2:]
		} else {
			p.text, rest = rest[:at+1], strings.TrimPrefix(rest[at+1:], `\`)
		}
		if pieces = append(pieces, p); len(pieces) > pattern.MaxBytes {
			return nil, errors.New("the replacement is past the limit of 1024 backslashes")
		}
	}
	return pieces, nil
}

// replacement compiles regexp_replace, which replaces the first match or, with the flag g, every one.
func replacement(m *work.Meter, args []value.Value) (Func, error) {
	pieces, err := parseReplacement(args[2].String())
	if err != nil {
		return nil, err
	}
	flags := textOr(args, 3, "")
	options := pattern.Options{Extent: true, Repeated: strings.Contains(flags, "g")}
	for _, p := range pieces {
		options.Groups = max(options.Groups, p.group)
	}
	if err := options.SetFlags(strings.ReplaceAll(flags, "g", "")); err != nil {
		return nil, err
	}
	re, err := pattern.Compile(m, args[1].String(), options)
	return func(m *work.Meter, args []value.Value) (value.Value, error) {
		s := args[0].String()
		var out strings.Builder
		search, done := re.Search(m, s), 0
		for more := true; more; more = options.Repeated {
			match, err := search.Next()
			if err != nil {
				return value.Null, err
			} else if match == nil {
				break
			}
			out.WriteString(s[done:match[0]])
			if err := replaceMatch(m, &out, pieces, s, match); err != nil {
				return value.Null, err
			}
			done = match[1]
		}
		return value.String(out.String() + s[done:]), nil
	}, err
}

func replaceMatch(m *work.Meter, out *strings.Builder, pieces []piece, s string, match []int) error {
	const pieceWork = 8
	for _, p := range pieces {
		if out.WriteString(p.text); p.group >= 0 && 2*p.group < len(match) && match[2*p.group] >= 0 {
			out.WriteString(s[match[2*p.group]:match[2*p.group+1]])
		}
		if out.Len() > MaxStringBytes {
			return ErrStringLength
		}
	}
	return m.Spend(len(pieces) * pieceWork)
}
