package ui

import (
	"fmt"
	"runtime"
	"strings"
	"sync"
	"time"

	tea "charm.land/bubbletea/v2"
	desktop "github.com/atotto/clipboard"

	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
	"github.com/esbt-edit/esbt-edit/keymap"
)

const (
	maxTerminalCopy = 512 << 10 // terminals drop longer OSC 52 sequences, or print them
	desktopPatience = time.Second
)

// clipboard is the editor's own copy of what was last cut or copied, and the
// two roads to the system's: the terminal (OSC 52), which also works over ssh,
// and the desktop's own tools.
type clipboard struct {
	text       string
	wholeLines bool // taken without a selection, so pasted above the cursor's line
	hasDesktop bool
	lastWrite  chan struct{} // closed once the desktop has text; keeps its calls in order
	askedAt    time.Time     // when the terminal was asked for its clipboard
}

func newClipboard(getenv func(string) string) clipboard {
	graphical := getenv("DISPLAY") != "" || getenv("WAYLAND_DISPLAY") != ""
	local := getenv("SSH_CONNECTION") == "" && (runtime.GOOS == "darwin" || runtime.GOOS == "windows")
	done := make(chan struct{})
	close(done)
	return clipboard{hasDesktop: !desktop.Unsupported && (graphical || local), lastWrite: done}
}

func (m *model) setClipboard(text string, wholeLines bool) tea.Cmd {
	c := &m.clipboard
	c.text, c.wholeLines = text, wholeLines
	var cmds []tea.Cmd
	if len(text) <= maxTerminalCopy {
		cmds = append(cmds, tea.SetClipboard(text))
	} else if !c.hasDesktop {
		m.warn("Too large for the terminal's clipboard: it can be pasted only in this editor")
	}
	if c.hasDesktop {
		previous, done := c.lastWrite, make(chan struct{})
		c.lastWrite = done
		cmds = append(cmds, func() tea.Msg {
			defer close(done)
			<-previous
			if desktop.WriteAll(text) != nil { // its clipboard is stale now, so stop pasting from it
				return outcome(func(m *model) tea.Cmd { m.clipboard.hasDesktop = false; return nil })
			}
			return nil
		})
	}
	return tea.Batch(cmds...)
}

// taken is the range that a copy or cut takes, and whether it stands for whole lines.
func (m *model) taken(action keymap.Action) (from, to int, wholeLines bool) {
	from, to = m.editor.Selection()
	switch {
	case action == "cut-line" || from == to && action != "cut-to-end":
		from, to = m.editor.Lines()
		return from, to, true
	case from == to:
		to = max(textpos.LineEnd(m.doc, m.doc.LineOf(from)), min(from+1, m.doc.Len()))
	}
	return from, to, false
}

func (m *model) textToTake(from, to int, wholeLines bool) string {
	text := m.doc.Slice(from, to)
	return text + when(wholeLines && !strings.HasSuffix(text, "\n"), "\n")
}

func (m *model) copySelection() tea.Cmd {
	from, to, wholeLines := m.taken("copy")
	if from == to {
		return nil
	}
	m.say("Copied " + counted(to-from, "character"))
	if wholeLines {
		m.say("Copied the line")
	}
	if m.input.marking {
		m.input.marking = false
		m.dropSelection()
	}
	return m.setClipboard(m.textToTake(from, to, wholeLines), wholeLines)
}

// cut gathers the text of consecutive line cuts into one clipboard, as nano and emacs do.
func (m *model) cut(action keymap.Action) tea.Cmd {
	if m.status.ReadOnly {
		m.report(editor.ErrReadOnly)
		return nil
	}
	from, to, wholeLines := m.taken(action)
	if from == to {
		return nil
	}
	text := m.textToTake(from, to, wholeLines)
	if action != "cut" && m.input.last == action {
		text = m.clipboard.text + text
	}
	m.editor.Select(to, from)
	m.edited(m.editor.Delete(editor.Left))
	return m.setClipboard(text, wholeLines)
}

func (m *model) pasteClipboard() tea.Cmd {
	c := &m.clipboard
	switch {
	case c.hasDesktop:
		return m.pasteFromDesktop()
	case c.text != "":
		return m.pasteCopied(c.text)
	}
	// Most terminals refuse this or ask first, so it is only the last resort.
	c.askedAt = time.Now()
	m.warn("Nothing copied here yet. Your terminal's own paste key brings text from outside.")
	return tea.ReadClipboard
}

func (m *model) terminalClipboard(text string) tea.Cmd {
	if time.Since(m.clipboard.askedAt) > time.Minute || text == "" {
		return nil
	}
	m.clipboard.askedAt = time.Time{}
	return m.handleInput(tea.PasteMsg{Content: text})
}

// pasteFromDesktop holds later keys back until the text is in. If the desktop
// fails or is slow, the editor's own copy is pasted.
func (m *model) pasteFromDesktop() tea.Cmd {
	m.holdInput()
	var once sync.Once
	finish := func(text string) outcome {
		return func(m *model) (cmd tea.Cmd) {
			once.Do(func() { cmd = tea.Batch(m.pasteCopied(text), m.releaseInput()) })
			return cmd
		}
	}
	own, written := m.clipboard.text, m.clipboard.lastWrite
	return tea.Batch(after(desktopPatience, finish(own)), func() tea.Msg {
		<-written
		text, err := desktop.ReadAll()
		if err != nil || text == "" {
			text = own
		}
		return finish(text)
	})
}

func (m *model) pasteCopied(text string) tea.Cmd {
	head, tail := m.editor.Cursor()
	if m.sheet != nil || m.status.ReadOnly || head != tail || !m.clipboard.wholeLines || text != m.clipboard.text {
		return m.paste(text)
	}
	start := m.doc.LineStart(m.doc.LineOf(head))
	m.editor.Select(start, start)
	cmd := m.paste(text)
	end, _ := m.editor.Cursor()
	m.editor.Select(end+head-start, end+head-start)
	return cmd
}

// paste puts text into the open sheet's field, or into the document.
func (m *model) paste(text string) tea.Cmd {
	if t, ok := m.sheet.(pasteTarget); ok {
		return t.typed(m, tea.PasteMsg{Content: strings.TrimRight(text, "\r\n")})
	}
	if m.sheet == nil && text != "" {
		m.edited(m.editor.Paste(text))
		m.input.last = ""
	}
	return nil
}

func counted(n int, noun string) string {
	switch {
	case n == 1:
		return "1 " + noun
	case strings.HasSuffix(noun, "ch"):
		return fmt.Sprintf("%d %ses", n, noun)
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
