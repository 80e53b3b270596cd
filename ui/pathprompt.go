package ui

import (
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/keymap"
)

const pathRows = 8

var completeKey = sheetBinding("complete", "tab")

// A pathPrompt asks for a file's path, and lists those that start with what was typed.
type pathPrompt struct {
	field
	window
	label, verb string
	accept      func(m *model, path string) tea.Cmd

	paths  []string
	chosen int // -1 for what was typed
}

func (m *model) askForPath(label, verb string, accept func(*model, string) tea.Cmd) tea.Cmd {
	if m.files == nil {
		m.warn("This editor cannot " + verb + " other files")
		return nil
	}
	p := &pathPrompt{field: newField(""), label: label, verb: verb, accept: accept, chosen: -1}
	m.sheet = p
	return p.list(m, nil)
}

// list reads the folder in the background. A list that typing has outdated is dropped.
func (p *pathPrompt) list(m *model, then outcome) tea.Cmd {
	files, typed := m.files, p.text()
	return func() tea.Msg {
		paths := files.Complete(typed)
		return outcome(func(m *model) tea.Cmd {
			if p.text() == typed && !slices.Equal(p.paths, paths) {
				p.paths, p.chosen, p.top = paths, -1, 0
			}
			if then == nil {
				return nil
			}
			return then(m)
		})
	}
}

func (p *pathPrompt) key(m *model, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	enter := key.Matches(k, enterKey)
	switch step := stepOf(action, p.height); {
	case step != 0:
		p.chosen = clamp(p.chosen+step, -1, len(p.paths)-1)
	case p.chosen >= 0 && enter && !isFolder(p.paths[p.chosen]):
		return p.accept(m, p.paths[p.chosen])
	case p.chosen >= 0 && (enter || key.Matches(k, completeKey)):
		return p.fill(m, p.paths[p.chosen])
	case key.Matches(k, completeKey):
		m.holdInput()
		return p.list(m, func(m *model) tea.Cmd { return tea.Batch(p.complete(m), m.releaseInput()) })
	case enter && p.text() == "":
		m.sheet = nil
	case enter:
		return p.accept(m, p.text())
	default:
		return p.typed(m, k)
	}
	return nil
}

// complete types as much as all the listed paths share.
func (p *pathPrompt) complete(m *model) tea.Cmd {
	if len(p.paths) == 0 {
		return nil
	}
	shared := p.paths[0]
	for _, path := range p.paths {
		for !strings.HasPrefix(path, shared) {
			_, size := utf8.DecodeLastRuneInString(shared)
			shared = shared[:len(shared)-size]
		}
	}
	if len(shared) <= len(p.text()) {
		return nil
	}
	return p.fill(m, shared)
}

func (p *pathPrompt) fill(m *model, text string) tea.Cmd {
	p.set(text)
	p.chosen = -1
	return p.list(m, nil)
}

func (p *pathPrompt) typed(m *model, msg tea.Msg) tea.Cmd {
	p.update(msg)
	p.chosen = -1
	return p.list(m, nil)
}

func isFolder(path string) bool { return path != "" && os.IsPathSeparator(path[len(path)-1]) }

func (p *pathPrompt) lines(m *model, height int) []line {
	rows := clamp(height-2, 0, pathRows)
	p.include(max(0, p.chosen), rows)
	from, to := p.fit(len(p.paths), rows)
	var lines []line
	for i := from; i < to; i++ {
		name := plain(baseName(p.paths[i]))
		if isFolder(p.paths[i]) {
			name = span{m.theme.accent, name.text + string(os.PathSeparator)}
		}
		lines = append(lines, m.listed(lineOf(name), i == p.chosen))
	}
	if len(lines) > 0 {
		lines = slices.Insert(lines, 0, m.titleLine("Files", p.position(len(p.paths))))
	}
	return append(lines, p.line(&m.display, p.label, span{}, true)) // last, so that it stays put as the list changes
}

func (p *pathPrompt) hints(*model) []key.Binding {
	return []key.Binding{meaning(enterKey, p.verb), completeKey, closeKey, meaning(scrollKey, "choose")}
}
