package timetext

import (
	"strings"
	"time"
)

// cursor walks over the text of a time.
type cursor struct{ rest string }

func (s *cursor) digits() (digits string) {
	i := 0
	for i < len(s.rest) && s.rest[i] >= '0' && s.rest[i] <= '9' {
		i++
	}
	digits, s.rest = s.rest[:i], s.rest[i:]
	return digits
}

// takeAny consumes the next byte if it is in the set, and returns it or 0.
func (s *cursor) takeAny(set string) byte {
	for i := 0; i < len(set) && s.rest != ""; i++ {
		if s.rest[0] == set[i] {
			s.rest = s.rest[1:]
			return set[i]
		}
	}
	return 0
}

// skip consumes the characters that are in the set. No set holds a digit, so the
// common case, where a digit comes next, needs no search.
func (s *cursor) skip(set string) {
	if s.rest != "" && (s.rest[0] < '0' || s.rest[0] > '9') {
		s.rest = strings.TrimLeft(s.rest, set)
	}
}

// word returns the letters that come next, without consuming them.
func (s *cursor) word() string {
	i := 0
	for i < len(s.rest) && s.rest[i]|0x20 >= 'a' && s.rest[i]|0x20 <= 'z' {
		i++
	}
	return s.rest[:i]
}

// takeWord consumes the next word if it is one of these, in either case.
func (s *cursor) takeWord(words ...string) bool {
	have := s.word()
	if have == "" {
		return false
	}
	for _, word := range words {
		if len(have) == len(word) && strings.EqualFold(have, word) {
			s.rest = s.rest[len(word):]
			return true
		}
	}
	return false
}

// takeName consumes word, which comes next, if it is name or at least its first three letters.
func (s *cursor) takeName(word, name string) bool {
	n := len(word)
	if n < 3 || n > len(name) || !strings.EqualFold(word, name[:n]) {
		return false
	}
	s.rest = s.rest[n:]
	return true
}

// month consumes an English month and returns its number, or 0.
func (s *cursor) month() int {
	for month, word := time.January, s.word(); month <= time.December && word != ""; month++ {
		if s.takeName(word, month.String()) {
			return int(month)
		}
	}
	return 0
}

func (s *cursor) skipWeekday() {
	for day, word := time.Sunday, s.word(); day <= time.Saturday && word != ""; day++ {
		if s.takeName(word, day.String()) {
			s.skip("., ")
			return
		}
	}
}

func (s *cursor) skipOrdinal() { s.takeWord("st", "nd", "rd", "th") }
