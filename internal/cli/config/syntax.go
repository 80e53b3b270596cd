package config

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
)

// syntaxError returns the line of the TOML parser's error, and its cause in the user's terms.
// The parser names only the first byte of a character, such as 'Â' for a no-break space.
func syntaxError(data []byte, err error) (int, error) {
	cause := errors.New(strings.TrimPrefix(err.Error(), "toml: "))
	syntax, ok := errors.AsType[*toml.DecodeError](err)
	if !ok {
		return 1, cause
	}
	line, column := syntax.Position()
	switch r := characterAt(data, line, column); {
	case r < utf8.RuneSelf || r == utf8.RuneError:
	case unicode.IsSpace(r) || unicode.Is(unicode.Cf, r):
		cause = fmt.Errorf("column %d has an invisible character, %U, as web pages do: delete it", column, r)
	case unicode.Is(unicode.Quotation_Mark, r):
		cause = fmt.Errorf(`%c is not a plain quote: write "`, r)
	default:
		cause = fmt.Errorf("unexpected character %#U", r)
	}
	return line, cause
}

// characterAt counts lines, and columns in bytes, from 1.
func characterAt(data []byte, line, column int) rune {
	lines := bytes.Split(data, []byte("\n"))
	if line > len(lines) || column > len(lines[line-1]) {
		return utf8.RuneError
	}
	r, _ := utf8.DecodeRune(lines[line-1][column-1:])
	return r
}
