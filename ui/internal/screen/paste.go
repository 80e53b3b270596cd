package screen

import (
	"sync"

	"github.com/charmbracelet/x/ansi"

	"github.com/esbt-edit/esbt-edit/crdt"
)

const (
	pasteStart = ansi.BracketedPasteStart
	pasteEnd   = ansi.BracketedPasteEnd
	// maxPaste is where a paste is cut: still too large for a document when every CRLF has become LF.
	maxPaste = 2*crdt.MaxSize + 2
)

// pastes takes the text of pastes out of the input. Bubble Tea decodes a paste
// as keys, which drops escape sequences and U+FFFD, and loses text when the
// input stalls for 50 ms inside a character. So it gets an empty paste in the
// right place, and the text waits here for that message.
type pastes struct {
	limit   int // past which a paste is dropped whole, or 0
	open    bool
	dropped bool
	text    []byte
	matched int // bytes of pasteEnd seen so far

	mu    sync.Mutex
	queue []string
}

// overflows drops the open paste if one more byte would be too many, and reports that once.
func (p *pastes) overflows() bool {
	if p.limit == 0 || len(p.text) < p.limit+len(pasteEnd) {
		return false
	}
	p.text, p.dropped = nil, true
	return true
}

// add takes one byte of the open paste, and reports whether that has given a text.
func (p *pastes) add(b byte) bool {
	if !p.dropped && len(p.text) < maxPaste+len(pasteEnd) {
		p.text = append(p.text, b)
	}
	if b != pasteEnd[p.matched] {
		p.matched = 0
	}
	if b == pasteEnd[p.matched] {
		p.matched++
	}
	if p.matched < len(pasteEnd) {
		return false
	}
	if p.dropped {
		p.open, p.dropped, p.matched = false, false, 0
		return false
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.queue = append(p.queue, string(p.text[:len(p.text)-len(pasteEnd)]))
	p.open, p.text, p.matched = false, nil, 0
	return true
}

// next returns the oldest paste's text.
func (p *pastes) next() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.queue) == 0 {
		return ""
	}
	text := p.queue[0]
	p.queue[0], p.queue = "", p.queue[1:]
	return text
}
