package code

import (
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

// A server reads the whole machine, and any text of its may quote what it has read: a private constant's value
// in a message, a header's names in a completion. Nothing says where a word came from. So a guest is shown
// only words that are in the room's texts or in plainWords, and places and edits only in the room's files.

// plainWords are those of compilers' messages and of the languages themselves.
const plainWords = `a access accessed add address after all allowed already ambiguous an and any are argument arguments array as assign assignable
assigned assignment at attribute available be been before block body bool boolean borrow bounds brace break but by byte call callable called can
cannot case cast char class closing comma compare comparison condition conflicting const constant constructor continue conversion convert could
declaration declarator declare declared def default defer defined definition delete did different division do does double duplicate element elements
else empty end enough enum error exist exists expected explicit export expression extract false few field file fill find fix float float64 follow
follows for found from func function generic got has have here identifier if illegal immutable implement implicit import imported imports in
incompatible indent indentation index initialize initializer initializing inline instance int int32 int64 integer interface into invalid invocation is
issue it its key known label left length let level lifetime like line list literal local loop make many map matching may mean member method mismatch
mismatched missing module moved multiple must mutable name named needs never new newline nil no non none not null number object of on only operand
operation operator or organize other out overload package parameter parameters parenthesis passing pointer possibly previous property provided range
read redeclared redefinition reference remove rename required requires resolved result return returns right rune same scope self semicolon separated
should side since size slice some specifier statement statements str string struct such switch symbol syntax template than that the there these they
this to token too top trait true type types unable unbound undeclared undefined unexpected unexpectedly unknown unreachable unresolved unsigned
unsupported unterminated untyped unused up use used using value values var variable variables via void want was were when which while will with
without written you zero`

const hidden = "…"

// A vocabulary is the words of the room's texts, as far as one guest could have read them.
type vocabulary struct {
	mu    sync.Mutex
	words map[string]bool
	sizes map[string]int64 // by path, when it was read
	texts map[string]*text // by file: the last that was read of those that a server has
}

func isLetter(r rune) bool {
	return r == '_' || unicode.IsLetter(r) || unicode.IsNumber(r) || r > unicode.MaxASCII && r != '…'
}

func wordsOf(content string) []string {
	return strings.FieldsFunc(content, func(r rune) bool { return !isLetter(r) })
}

func (v *vocabulary) add(content string) {
	for _, word := range wordsOf(content) {
		if !v.words[word] {
			v.words[strings.Clone(word)] = true
		}
	}
}

// learn reads what has changed in the room.
func (c *Client) learn() {
	v := &c.words
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.words == nil {
		v.words, v.sizes, v.texts = map[string]bool{}, map[string]int64{}, map[string]*text{}
		for _, word := range strings.Fields(plainWords) {
			v.words[word], v.words[strings.ToUpper(word[:1])+word[1:]] = true, true
		}
	}
	texts := map[string]*text{}
	c.mu.Lock()
	for _, s := range c.servers {
		for file, d := range s.documents {
			texts[file] = d.last()
		}
	}
	c.mu.Unlock()
	for file, t := range texts {
		if t != v.texts[file] && t.lone == nil && c.inRoom(file) {
			v.add(t.content)
		}
	}
	if v.texts = texts; c.room == nil {
		return
	}
	entries, _ := c.room.List(c.ctx) // what is not read stays hidden
	for _, e := range entries {
		if size, read := v.sizes[e.Path]; (!read || size != e.Size) && e.Shared && e.Size <= largestFile && c.room.SharesText(e.Path) {
			content, _ := c.room.Text(e.Path)
			v.sizes[e.Path] = e.Size
			v.add(content)
		}
	}
}

// maySee reports whether the client may be shown a file.
func (c *Client) maySee(file string) bool { return !c.guest || c.inRoom(file) }

// A censor makes a server's texts fit to be shown to one client.
type censor struct {
	client  *Client
	learned bool
}

// shown puts a mark in place of each word that a guest may not see.
func (z *censor) shown(content string) string {
	if !z.client.guest {
		return content
	}
	var shown strings.Builder
	for content != "" {
		word := content[:len(content)-len(strings.TrimLeftFunc(content, isLetter))]
		if word == "" || z.knows(word) {
			shown.WriteString(word)
		} else {
			shown.WriteString(hidden)
		}
		rest := strings.TrimLeftFunc(content[len(word):], func(r rune) bool { return !isLetter(r) })
		shown.WriteString(content[len(word) : len(content)-len(rest)])
		content = rest
	}
	return shown.String()
}

func (z *censor) allows(content string) bool { return z.shown(content) == content }

func (z *censor) knows(word string) bool {
	v := &z.client.words
	v.mu.Lock()
	known := v.words[word]
	v.mu.Unlock()
	if known || z.learned {
		return known
	}
	z.learned = true
	z.client.learn()
	return z.knows(word)
}

func (c *Client) stateForGuest(state session.CodeState) session.CodeState {
	z := censor{client: c}
	state.Trouble, state.Problems = "", slices.Clone(state.Problems)
	if state.Phase == session.Stopped {
		state.Trouble = state.Server + " has stopped, and only the host can start it"
	}
	for i := range state.Problems {
		state.Problems[i].Message = z.shown(state.Problems[i].Message)
	}
	return state
}
