package screen

import (
	"bytes"
	"os"
	"sync"
	"unicode/utf8"

	"github.com/charmbracelet/x/ansi"

	"github.com/esbt-edit/esbt-edit/crdt"
)

const (
	pasteStart = ansi.BracketedPasteStart
	pasteEnd   = ansi.BracketedPasteEnd
	// maxPaste is where a paste is cut: still too large for a document when every CRLF has become LF.
	maxPaste = 2*crdt.MaxSize + 2
)

// input is the terminal's input with the text of pastes taken out. Bubble Tea
// decodes a paste as keys, which drops escape sequences and U+FFFD, and loses
// text when the input stalls for 50 ms inside a character. So it gets an empty
// paste in the right place, and the text waits here for that message.
type input struct {
	*os.File

	held    []byte // the start of a character
	matched int    // bytes of the next marker seen so far
	pasting bool
	text    []byte

	mu     sync.Mutex
	pastes []string
}

// Read is called only when the terminal has input, and so never keeps anything complete for later.
func (in *input) Read(p []byte) (int, error) {
	n, err := in.File.Read(p[:len(p)-len(pasteEnd)-utf8.UTFMax])
	return copy(p, in.filter(p[:n])), err
}

func (in *input) filter(data []byte) []byte {
	keys := in.held
	for _, b := range data {
		marker := pasteStart
		if in.pasting {
			marker = pasteEnd
			if len(in.text) < maxPaste+len(pasteEnd) {
				in.text = append(in.text, b)
			}
		} else {
			keys = append(keys, b)
		}
		if b != marker[in.matched] {
			in.matched = 0
		}
		if b == marker[in.matched] {
			in.matched++
		}
		if in.matched < len(marker) {
			continue
		}
		if in.pasting {
			in.queue(string(in.text[:len(in.text)-len(pasteEnd)]))
			keys = append(keys, pasteEnd...)
		}
		in.pasting, in.matched, in.text = !in.pasting, 0, nil
	}
	whole := len(keys)
	for i := max(0, len(keys)-utf8.UTFMax+1); i < len(keys); i++ {
		if !utf8.FullRune(keys[i:]) {
			whole = i
			break
		}
	}
	in.held = bytes.Clone(keys[whole:])
	return keys[:whole]
}

func (in *input) queue(text string) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.pastes = append(in.pastes, text)
}

// nextPaste returns the oldest paste's text. There is none on Windows, where Bubble Tea reads the console itself.
func (in *input) nextPaste() string {
	in.mu.Lock()
	defer in.mu.Unlock()
	if len(in.pastes) == 0 {
		return ""
	}
	text := in.pastes[0]
	in.pastes[0], in.pastes = "", in.pastes[1:]
	return text
}
