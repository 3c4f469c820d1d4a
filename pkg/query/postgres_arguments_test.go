package query_test

import (
	"math/rand/v2"
	"regexp"
	"strings"
	"time"

	"github.com/eveca/eveca/pkg/query/internal/format"
)

var placeholder = regexp.MustCompile(`\{([a-z]+)\d?\}`)

// expand fills a template's placeholders, and returns its expression in both spellings.
func expand(rng *rand.Rand, template string) (here, there string) {
	chosen := map[string]string{}
	filled := placeholder.ReplaceAllStringFunc(template, func(name string) string {
		if _, ok := chosen[name]; !ok {
			chosen[name] = postgresArguments[placeholder.FindStringSubmatch(name)[1]](rng)
		}
		return chosen[name]
	})
	here, there, differs := strings.Cut(filled, " => ")
	if !differs {
		there = here
	}
	return here, there
}

// argument makes random SQL.
type argument func(*rand.Rand) string

// among chooses one of some texts, which are separated by ¦.
func among(list string) argument {
	texts := strings.Split(list, "¦")
	return func(rng *rand.Rand) string { return oneOf(rng, texts...) }
}

func either(choices ...argument) argument {
	return func(rng *rand.Rand) string { return oneOf(rng, choices...)(rng) }
}

func joined(parts ...argument) argument {
	return func(rng *rand.Rand) (text string) {
		for _, part := range parts {
			text += part(rng)
		}
		return text
	}
}

// several joins from least to most texts.
func (a argument) several(least, most int) argument {
	return func(rng *rand.Rand) (text string) {
		for range least + rng.IntN(most-least+1) {
			text += a(rng)
		}
		return text
	}
}

func (a argument) quoted() argument {
	return func(rng *rand.Rand) string { return "'" + strings.ReplaceAll(a(rng), "'", "''") + "'" }
}

// as makes a value of a type, which is sometimes null.
func (a argument) as(typ string) argument {
	return func(rng *rand.Rand) string {
		if rng.IntN(15) == 0 {
			return "(NULL::" + typ + ")"
		}
		return "(" + a.quoted()(rng) + "::" + typ + ")"
	}
}

func randomTime(layout string) argument {
	return func(rng *rand.Rand) string {
		year := oneOf(rng, 33, 1582, 1969, 1999, 2000, 2001, 2020, 2021, 2024, 2100)
		day, clock := oneOf(rng, 0, 1, 2, 31, 59, 60, 365, rng.IntN(365), rng.IntN(365)), oneOf(rng, 0, 12*3600, rng.IntN(86400), rng.IntN(86400))
		return time.Date(year, time.January, day, 0, 0, clock, oneOf(rng, 0, rng.IntN(1e6)*1e3), time.UTC).Format(layout)
	}
}

var (
	digit      = among("0¦1¦2¦3¦4¦5¦6¦7¦8¦9")
	anyNumber  = either(among("0¦1¦-1¦0.5¦-0.5¦2.5¦-2.5¦1e-7¦0.004¦-0.004¦999.995¦9223372036854775807¦-1e40¦1e100"), joined(among("¦-"), digit.several(1, 5), among("."), digit.several(0, 4)))
	anyWhole   = among("-3¦-2¦-1¦0¦1¦1¦2¦2¦3¦4¦5¦9")
	fragment   = among("a¦a¦b¦ab¦B¦é¦É¦ß¦日本¦Ж¦😀¦ ¦ ¦,¦_¦-¦.¦1¦20¦٣¦\n¦\\¦'¦https")
	anyText    = fragment.several(0, 7)
	anyTime    = randomTime("2006-01-02 15:04:05.999999")
	anyDate    = randomTime(time.DateOnly)
	anySpan    = joined(among("¦¦1 year ¦-14 mons ¦1 mon "), among("¦1 day ¦-3 days ¦45 days "), among("00:00¦02:30:00¦-01:00:00.25¦36:00:07"))
	anyBoolean = among("true¦false")

	regexpAtom = among(`a¦b¦B¦é¦.¦.¦\w¦\W¦\d¦\s¦\S¦[a-z]¦[^a]¦[]a-]¦[^\w]¦[[:alpha:]]¦[\\.]¦\.¦\u00e9¦\x61\x62¦\n¦(?:a|ab)¦(?:http|https)¦(?:\w\W)`)
	regexpPart = either(joined(regexpAtom, among("¦¦¦*¦+¦?¦{2}¦{0,2}¦*?¦+?")), regexpAtom, joined(regexpAtom, among("+")),
		among(`^¦$¦\A¦\Z¦|a¦|\d+¦(\w+)¦(.)¦\y¦\m¦(?=a)¦(a)\1¦a{,2}`))
)

var postgresArguments = map[string]argument{
	"n": anyNumber.as("numeric"), "i": anyWhole.as("int"), "b": anyBoolean.as("boolean"), "s": anyText.as("text"), "part": fragment.several(0, 2).as("text"),
	"t": anyTime.as("timestamp"), "d": anyDate.as("date"), "v": anySpan.as("interval"),
	"any": either(anyWhole.as("int"), anyBoolean.as("boolean"), anyText.as("text"), anyTime.as("timestamp"), anyDate.as("date"), anySpan.as("interval")),

	"numbertext": either(anyNumber, among(" 12 ¦+.5¦1E3¦1,000¦ten¦¦1 2¦--1")).quoted(),
	"truth":      among("t¦TRUE¦ yes ¦on¦of¦o¦fal¦n¦0¦1¦2¦¦truth").quoted(),
	"escaped":    joined(among("E'¦e'"), among(`a¦é¦\t¦\n¦\\¦\'¦''¦\101¦\x41¦\xg¦\u00e9¦\U0001F600¦\q¦\303\251¦\b\f\r¦\u12`).several(0, 4), among("'")),
	"coins":      among("¦5uatom¦5uatom,7uosmo¦7ibc/27AB,0.25uatom¦9uatomx¦340282366920938463463374607431768211456uatom").quoted(),
	"alphabet":   among("'aZ_09 \t\n\x01!$+<^`~éÉßǅЖж日本٣Ⅳ²½ªहिंदी€©«—\u00a0\u2003\u3000\u200d😀'"),

	"word":        among(`a¦a¦b¦A¦é¦É¦_¦%¦\`).several(0, 4).quoted(),
	"like":        among(`a¦b¦é¦%¦%¦%¦_¦_¦\¦\_¦\%¦\\`).several(0, 4).quoted(),
	"regexp":      joined(among("¦¦¦¦¦(?i)¦(?n)"), regexpPart.several(1, 3)).quoted(),
	"grouped":     among(`(http|https)(.*)¦(a|ab)(b*)¦(\w*)(\w)¦(.*?)(\d)¦(a)|(b)¦(\w)+(,)?¦((a)b?)+¦((a)|b)+¦(?:(a)?b)*`).quoted(),
	"flags":       among("¦¦i¦c¦ic¦n¦m¦s¦x¦q¦z").quoted(),
	"replacement": among(`¦x¦é¦<\&>¦\\¦\q¦$1¦\0¦\`).several(1, 2).quoted(),

	"timetext":     joined(anyDate, among("¦¦ 00:00¦ 23:00:00-05¦T01:02:03.5Z¦ 01:00+02:00")).quoted(),
	"intervaltext": joined(among("¦1.3 years ¦-0.125 y ¦2 decades "), among("¦1.5 mons ¦-2 months "), among("¦1.5 weeks ¦-1 day ¦0.3 d "), among("+2 hours¦90m¦1.5 s¦-02:30¦7 ms¦1 hour ago")).quoted(),
	"amount":       among("0¦7¦-90¦1.5"),
	// PostgreSQL rounds a fraction of a day to six places, so these give none that is longer.
	"factor": among("0¦2¦3¦(-8)¦0.5¦1.25¦(-0.1)"),
	"stride": among("15 minutes¦1 day¦7 days 1 hour¦1 month¦0 s¦-1 hour").quoted(),
	"unit":   among("microseconds¦milliseconds¦second¦minute¦hour¦day¦WEEK¦month¦quarter¦year¦decade¦century¦millennium¦days¦fortnight").quoted(),
	"field":  among("microseconds¦milliseconds¦second¦minute¦hour¦day¦week¦month¦quarter¦year¦decade¦century¦millennium¦dow¦isodow¦doy¦isoyear¦epoch¦julian"),

	"prefix": among("¦¦FM¦fm¦TM"), "suffix": among("¦¦¦th¦TH¦SP"),
	"timeformat":   either(among(strings.Join(format.TimePatterns(), "¦")), among(`Mon¦Month¦Dy¦Day¦FM¦th¦Yyyy¦mOn¦Am¦"at"¦"a\"b"¦\"¦\¦week¦é¦T¦Z`), among(" ¦-¦:¦, ")).several(0, 4).quoted(),
	"numberformat": joined(among(`¦¦FM¦$¦"é" `), among("9¦0¦999¦990¦099¦9,999¦9G999G990¦0,000¦"), among("¦¦.¦.9¦.99¦.00¦D09¦.90¦.9999"), among("¦¦¦%¦ €¦MI¦PR¦EEEE")).quoted(),
	"readformat": joined(among("YYYY-MM-DD¦YYYYMMDD¦DD/MM/YYYY¦FMDD Mon YYYY¦Month DD, YYYY¦YYYY-MM¦YY-MM-DD¦YYYY-DDD¦YYYY-DD-MM"),
		among(`¦¦ HH24:MI¦"T"HH24:MI:SS.US¦ HH12:MI:SS.MS AM¦ HH:MI¦HH24MISS`)).quoted(),
}
