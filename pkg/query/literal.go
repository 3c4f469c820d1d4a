package query

import (
	"cmp"
	"errors"
	"regexp"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
)

// literal reads a term as a value of one type. The reason says why it must be one.
func (b binder) literal(t syntax.Term, typ object.Type, reason string) (object.Value, error) {
	var v object.Value
	var err error
	switch {
	case t.Kind == syntax.Null:
	case typ == object.TypeNumber:
		v, err = object.ParseNumber(t.Text)
	case t.Kind != syntax.String && typ == object.TypeString:
		return v, b.errorf(t, "%s, but %s is not text", reason, b.spelling(t)).
			WithHint("write it in single quotes: " + syntax.QuoteString(syntax.Shorten(t.Text)))
	case typ == object.TypeString:
		v, err = object.String(t.Text)
	default:
		v, err = object.ParseTime(rfc3339(t.Text))
	}
	switch {
	case err == nil:
		return v, nil
	case errors.Is(err, object.ErrLimit):
		return v, b.errorf(t, "%v", err)
	case typ == object.TypeTime:
		return v, b.errorf(t, "%s, but %s is not a time", reason, b.spelling(t)).
			WithHint("write one like '2001-02-01' or '2001-02-01T15:04:05Z'")
	default:
		return v, b.errorf(t, "%s, but %s is not a %s", reason, b.spelling(t), typ)
	}
}

var sqlTime = regexp.MustCompile(`^(\d{4}-\d\d-\d\d)[Tt ](\d\d:\d\d)(:\d\d(?:\.\d+)?)?(?:[Zz]|([+-]\d\d:\d\d))?$`)

// rfc3339 completes a time as SQL lets it be written: with a space for the T, with
// no seconds, or with no zone, which means UTC.
func rfc3339(text string) string {
	parts := sqlTime.FindStringSubmatch(text)
	if parts == nil {
		return text
	}
	return parts[1] + "T" + parts[2] + cmp.Or(parts[3], ":00") + cmp.Or(parts[4], "Z")
}
