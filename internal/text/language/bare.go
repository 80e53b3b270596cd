package language

import (
	"strings"
	"unicode/utf8"
)

// Openers and Closers are the brackets, in the same order.
const (
	Openers = "{(["
	Closers = "})]"
)

// Bare returns the code of a line, with one byte for each code point: comments
// become spaces, strings become quotes, and what is not ASCII becomes "_".
//
//	f("é)", ü) // (     becomes     f("""", _)
//
// It sees one line alone, so that a mistake never reaches the next.
func (l Language) Bare(line string) string {
	bare := make([]byte, 0, len(line))
	for i := 0; i < len(line); {
		size, fill := 1, line[i]
		switch {
		case fill >= utf8.RuneSelf:
			_, size = utf8.DecodeRuneInString(line[i:])
			fill = '_'
		case isWordByte(fill) || fill == ' ':
		default:
			size, fill = l.token(line, i)
		}
		if size == 1 {
			bare = append(bare, fill)
		} else {
			for range line[i : i+size] {
				bare = append(bare, fill)
			}
		}
		i += size
	}
	return string(bare)
}

func isWordByte(b byte) bool { return b|0x20 >= 'a' && b|0x20 <= 'z' || b >= '0' && b <= '9' }

// token measures the comment, string or lone sign at line[i], and says what stands for it.
func (l Language) token(line string, i int) (size int, fill byte) {
	rest := line[i:]
	switch {
	case l.startsLineComment(line, i):
		return len(rest), ' '
	case l.Open != "" && strings.HasPrefix(rest, l.Open):
		return l.commentLength(rest, len(l.Open)), ' '
	case l.Open == "/*" && strings.HasPrefix(rest, "* ") && strings.TrimSpace(line[:i]) == "": // a comment's middle line
		return l.commentLength(rest, 0), ' '
	case strings.IndexByte(l.Quotes, rest[0]) >= 0:
		if n := stringLength(rest); n > 0 {
			return n, '"'
		}
	case l.Quotes != "" && len(rest) > 2 && rest[0] == '\'' && rest[2] == '\'': // '{', where ' also has other uses
		return 3, '"'
	}
	return 1, rest[0]
}

func (l Language) startsLineComment(line string, i int) bool {
	if l.Comment == "" || !strings.HasPrefix(line[i:], l.Comment) {
		return false
	}
	return l.Comment != "#" || i == 0 || line[i-1] == ' ' || line[i-1] == '\t' // ${#list} is none
}

func (l Language) commentLength(s string, skip int) int {
	if end := strings.Index(s[skip:], l.Close); end >= 0 {
		return skip + end + len(l.Close)
	}
	return len(s)
}

// stringLength measures the string that s starts with. It is 0 if the quote is never closed.
func stringLength(s string) int {
	for i := 1; i < len(s); i++ {
		switch {
		case s[i] == s[0]:
			return i + 1
		case s[i] == '\\' && s[0] != '`':
			i++
		}
	}
	return 0
}

// Opener returns the bracket or colon with which a line opens a block, or 0.
func (l Language) Opener(line string) byte {
	last := lastByte(l.Bare(line))
	if strings.IndexByte(Openers, last) >= 0 || last == ':' && l.Colon {
		return last
	}
	return 0
}

func lastByte(s string) byte {
	s = strings.TrimRight(s, " \t")
	if s != "" {
		return s[len(s)-1]
	}
	return 0
}
