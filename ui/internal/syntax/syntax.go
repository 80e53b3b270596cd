// Package syntax works out the colours of a stretch of lines with chroma.
//
// It uses chroma's v3, though that is an alpha. Version 2 parses the header of every
// grammar at each start, which was a third of the time to the first frame.
package syntax

import (
	"cmp"
	"path/filepath"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/alecthomas/chroma/v3"
	"github.com/alecthomas/chroma/v3/lexers"
)

// Kind is what a piece of source text is.
type Kind uint8

// The kinds that get a look of their own.
const (
	Plain Kind = iota
	Keyword
	Type
	Function
	String
	Number
	Comment
	Heading
	Emphasis
	Strong
	Added
	Removed
	Kinds // how many there are
)

// patience bounds one Lex: some of chroma's patterns take very long on odd input.
const patience = 10 * time.Second

// Language colours the text of one file. It is safe for concurrent use.
type Language struct {
	lexer func() chroma.Lexer
}

// ForName returns the language of a file or room with this name.
// Matching takes milliseconds, and is left to the first Lex.
func ForName(name string) Language {
	return Language{sync.OnceValue(func() chroma.Lexer {
		name = filepath.Base(name)
		lexer := lexers.Match(name)
		if lexer == nil {
			lexer = lexers.Match(strings.ToLower(name))
		}
		if lexer == nil || lexer.Config().Name == "plaintext" {
			return nil
		}
		return lexer
	})}
}

// OrScript falls back on the language of an interpreter, such as "python".
func (l Language) OrScript(interpreter string) Language {
	return Language{func() chroma.Lexer {
		if lexer := l.lexer(); lexer != nil || interpreter == "" {
			return lexer
		}
		return lexers.Get(cmp.Or(map[string]string{"node": "js", "dash": "sh"}[interpreter], interpreter))
	}}
}

// Lex colours lines, the first of which has the number first. It returns nil
// if the language is unknown. It is slow: keep it off the path of a key.
func (l Language) Lex(first int, lines []string) (colours *Colours) {
	lexer := l.lexer()
	if lexer == nil {
		return nil
	}
	text := strings.Join(lines, "\n") + "\n"
	kinds := make([]Kind, utf8.RuneCountInString(text))
	colours = newColours(first, lines, kinds)
	defer func() { _ = recover() }() // chroma panics on a faulty grammar; the rest stays plain
	tokens, err := lexer.Tokenise(&chroma.TokeniseOptions{State: "root"}, text)
	if err != nil {
		return colours
	}
	deadline := time.Now().Add(patience)
	for token := range tokens {
		if time.Now().After(deadline) {
			break
		}
		n, kind := min(utf8.RuneCountInString(token.Value), len(kinds)), kindOf(token.Type)
		for i := range n {
			kinds[i] = kind
		}
		kinds = kinds[n:]
	}
	return colours
}

func kindOf(t chroma.TokenType) Kind {
	switch t {
	case chroma.KeywordType, chroma.NameClass, chroma.NameBuiltin, chroma.NameBuiltinPseudo, chroma.NameAttribute:
		return Type
	case chroma.NameFunction, chroma.NameFunctionMagic, chroma.NameDecorator, chroma.NameTag:
		return Function
	case chroma.KeywordConstant, chroma.NameConstant:
		return Number
	case chroma.CommentPreproc, chroma.OperatorWord:
		return Keyword
	case chroma.GenericHeading, chroma.GenericSubheading:
		return Heading
	case chroma.GenericEmph:
		return Emphasis
	case chroma.GenericStrong:
		return Strong
	case chroma.GenericInserted:
		return Added
	case chroma.GenericDeleted:
		return Removed
	}
	switch {
	case t.InCategory(chroma.Keyword):
		return Keyword
	case t.InCategory(chroma.Comment):
		return Comment
	case t.InSubCategory(chroma.LiteralString):
		return String
	case t.InSubCategory(chroma.LiteralNumber):
		return Number
	}
	return Plain
}
