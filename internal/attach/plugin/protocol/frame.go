package protocol

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

const (
	// MaxMessage leaves room for the largest text with its escapes.
	MaxMessage = 128 << 20
	maxHeaders = 32
)

// framingError is input after which the start of the next message cannot be found.
type framingError string

func (e framingError) Error() string { return string(e) }

// readFrame returns the next message's body. The library's own reader has no
// limits, and loses its place after a body that is not exactly one JSON value.
func readFrame(r *bufio.Reader) ([]byte, error) {
	length, err := readHeaders(r)
	if err != nil {
		return nil, err
	}
	var body bytes.Buffer // it grows with what arrives, not with what is announced
	_, err = io.CopyN(&body, r, length)
	return body.Bytes(), err
}

func readHeaders(r *bufio.Reader) (length int64, err error) {
	length = -1
	for range maxHeaders {
		line, err := r.ReadSlice('\n')
		if errors.Is(err, bufio.ErrBufferFull) {
			return 0, framingError("a header is too long")
		}
		if err != nil {
			return 0, err
		}
		name, value, isHeader := strings.Cut(strings.TrimSpace(string(line)), ":")
		switch {
		case !isHeader && name == "" && length >= 0:
			return length, nil
		case !isHeader || strings.HasPrefix(name, "{"):
			return 0, framingError("a message must start with a Content-Length header")
		case strings.EqualFold(name, "Content-Length"):
			n, err := strconv.ParseUint(strings.TrimSpace(value), 10, 63)
			if errors.Is(err, strconv.ErrSyntax) {
				return 0, framingError("Content-Length is not a number")
			}
			if n > MaxMessage {
				return 0, framingError(fmt.Sprintf("the message is too large: the limit is %d MiB", MaxMessage>>20))
			}
			length = int64(n)
		}
	}
	return 0, framingError("too many headers")
}

// isUnicode reports whether valid JSON holds only whole characters. The decoder
// would put U+FFFD for a broken one, and the buffer and the room would then differ.
func isUnicode(body []byte) bool {
	if !utf8.Valid(body) {
		return false
	}
	const escapeLen = len(`\u0000`)
	escaped := func(s []byte) rune {
		if len(s) < escapeLen || s[0] != '\\' || s[1] != 'u' {
			return 0
		}
		code, _ := strconv.ParseUint(string(s[2:escapeLen]), 16, 16)
		return rune(code)
	}
	for {
		i := bytes.IndexByte(body, '\\')
		if i < 0 {
			return true
		}
		first := escaped(body[i:])
		switch {
		case !utf16.IsSurrogate(first):
			body = body[i+2:]
		case utf16.DecodeRune(first, escaped(body[i+escapeLen:])) == unicode.ReplacementChar:
			return false
		default:
			body = body[i+2*escapeLen:]
		}
	}
}
