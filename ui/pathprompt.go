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
	accept      func(p *pane, path string) tea.Cmd

	paths []string
}

func askForPath(p *pane, label, verb string, accept func(*pane, string) tea.Cmd) tea.Cmd {
	if p.ui.files == nil {
		p.warn("This editor cannot " + verb + " other files")
		return nil
	}
	s := &pathPrompt{Field: panels.NewField(""), label: label, verb: verb, accept: accept, List: panels.List{Chosen: -1}}
	p.ui.sheets.open(s)
	return s.list(p, nil)
}

// list reads the folder in the background. A list that typing has outdated is dropped.
func (s *pathPrompt) list(p *pane, then outcome) tea.Cmd {
	files, typed := p.ui.files, s.Text()
	return func() tea.Msg {
		paths := files.Complete(typed)
		return outcome(func(p *pane) tea.Cmd {
			if s.Text() == typed && !slices.Equal(s.paths, paths) {
				s.paths, s.Chosen, s.Top = paths, -1, 0
			}
			if then == nil {
				return nil
			}
			return then(p)
		})
	}
}

func (s *pathPrompt) key(p *pane, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	enter := key.Matches(k, enterKey)
	switch step := panels.StepOf(action, s.Height); {
	case step != 0:
		s.Chosen = clamp(s.Chosen+step, -1, len(s.paths)-1)
	case s.Chosen >= 0 && enter && !isFolder(s.paths[s.Chosen]):
		return s.accept(p, s.paths[s.Chosen])
	case s.Chosen >= 0 && (enter || key.Matches(k, completeKey)):
		return s.fill(p, s.paths[s.Chosen])
	case key.Matches(k, completeKey):
		p.ui.holdInput()
		return s.list(p, func(p *pane) tea.Cmd { return tea.Batch(s.complete(p), releaseInput(p)) })
	case enter && s.Text() == "":
		p.ui.sheets.close()
	case enter:
		return s.accept(p, s.Text())
	default:
		return s.typed(p, k)
	}
	return nil
}

// complete types as much as all the listed paths share.
func (s *pathPrompt) complete(p *pane) tea.Cmd {
	if len(s.paths) == 0 {
		return nil
	}
	shared := s.paths[0]
	for _, path := range s.paths {
		for !strings.HasPrefix(path, shared) {
			_, size := utf8.DecodeLastRuneInString(shared)
			shared = shared[:len(shared)-size]
		}
	}
	if len(shared) <= len(s.Text()) {
		return nil
	}
	return s.fill(p, shared)
}

func (s *pathPrompt) fill(p *pane, text string) tea.Cmd {
	s.Set(text)
	s.Chosen = -1
	return s.list(p, nil)
}

func (s *pathPrompt) typed(p *pane, msg tea.Msg) tea.Cmd {
	s.Update(msg)
	s.Chosen = -1
	return s.list(p, nil)
}

func isFolder(path string) bool { return path != "" && os.IsPathSeparator(path[len(path)-1]) }

func (s *pathPrompt) lines(p *pane, height int) []line {
	lines := s.Rows(&p.Display, len(s.paths), clamp(height-2, 0, pathRows), func(i int) line {
		name := plain(baseName(s.paths[i]))
		if isFolder(s.paths[i]) {
			name = p.Theme.Accent.Of(name.Text + string(os.PathSeparator))
		}
		return lineOf(name)
	})
	if len(lines) > 0 {
		lines = slices.Insert(lines, 0, p.Title("Files", s.Position(len(s.paths))))
	}
	return append(lines, s.Line(&p.Display, s.label, span{}, true)) // last, so that it stays put as the list changes
}

func (s *pathPrompt) hints(*pane) []key.Binding {
	return []key.Binding{meaning(enterKey, s.verb), completeKey, closeKey, meaning(scrollKey, "choose")}
}
