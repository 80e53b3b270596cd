package ui

import (
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
)

const pathRows = 8

var completeKey = sheetBinding("complete", "tab")

// A pathPrompt asks for a file's path, and lists those that start with what was typed.
type pathPrompt struct {
	panels.Field
	panels.List // with none chosen, what was typed counts
	label, verb string
	accept      func(m *model, path string) tea.Cmd

	paths []string
}

func (m *model) askForPath(label, verb string, accept func(*model, string) tea.Cmd) tea.Cmd {
	if m.files == nil {
		m.warn("This editor cannot " + verb + " other files")
		return nil
	}
	p := &pathPrompt{Field: panels.NewField(""), label: label, verb: verb, accept: accept, List: panels.List{Chosen: -1}}
	m.sheets.open(p)
	return p.list(m, nil)
}

// list reads the folder in the background. A list that typing has outdated is dropped.
func (p *pathPrompt) list(m *model, then outcome) tea.Cmd {
	files, typed := m.files, p.Text()
	return func() tea.Msg {
		paths := files.Complete(typed)
		return outcome(func(m *model) tea.Cmd {
			if p.Text() == typed && !slices.Equal(p.paths, paths) {
				p.paths, p.Chosen, p.Top = paths, -1, 0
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
	switch step := panels.StepOf(action, p.Height); {
	case step != 0:
		p.Chosen = clamp(p.Chosen+step, -1, len(p.paths)-1)
	case p.Chosen >= 0 && enter && !isFolder(p.paths[p.Chosen]):
		return p.accept(m, p.paths[p.Chosen])
	case p.Chosen >= 0 && (enter || key.Matches(k, completeKey)):
		return p.fill(m, p.paths[p.Chosen])
	case key.Matches(k, completeKey):
		m.holdInput()
		return p.list(m, func(m *model) tea.Cmd { return tea.Batch(p.complete(m), m.releaseInput()) })
	case enter && p.Text() == "":
		m.sheets.close()
	case enter:
		return p.accept(m, p.Text())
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
	if len(shared) <= len(p.Text()) {
		return nil
	}
	return p.fill(m, shared)
}

func (p *pathPrompt) fill(m *model, text string) tea.Cmd {
	p.Set(text)
	p.Chosen = -1
	return p.list(m, nil)
}

func (p *pathPrompt) typed(m *model, msg tea.Msg) tea.Cmd {
	p.Update(msg)
	p.Chosen = -1
	return p.list(m, nil)
}

func isFolder(path string) bool { return path != "" && os.IsPathSeparator(path[len(path)-1]) }

func (p *pathPrompt) lines(m *model, height int) []line {
	lines := p.Rows(&m.Display, len(p.paths), clamp(height-2, 0, pathRows), func(i int) line {
		name := plain(baseName(p.paths[i]))
		if isFolder(p.paths[i]) {
			name = m.Theme.Accent.Of(name.Text + string(os.PathSeparator))
		}
		return lineOf(name)
	})
	if len(lines) > 0 {
		lines = slices.Insert(lines, 0, m.Title("Files", p.Position(len(p.paths))))
	}
	return append(lines, p.Line(&m.Display, p.label, span{}, true)) // last, so that it stays put as the list changes
}

func (p *pathPrompt) hints(*model) []key.Binding {
	return []key.Binding{meaning(enterKey, p.verb), completeKey, closeKey, meaning(scrollKey, "choose")}
}
