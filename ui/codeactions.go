package ui

import (
	"context"
	"slices"
	"strings"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
)

const longestTrail = 100

func withCode(do func(*code, *pane) tea.Cmd) outcome {
	return func(p *pane) tea.Cmd {
		if c := featureOf[*code](p.ui); c.Code != nil {
			return do(c, p)
		}
		p.warn("A language server needs the files on disk, and this room keeps none here")
		return nil
	}
}

// withServer is withCode for an action that needs the user's yes to a server.
func withServer(do func(*code, *pane) tea.Cmd) outcome {
	return withCode(func(c *code, p *pane) tea.Cmd {
		if p.status.Gone {
			p.warn("A removed file has no language server")
			return nil
		}
		if state := c.State(p.session); state.Phase == session.Offered {
			p.warn(p.ui.keyFor("start-language-server") + " starts " + state.Server + " first. It may run this folder's code.")
			return nil
		}
		return do(c, p)
	})
}

func editing(do func(*code, *pane) tea.Cmd) func(*code, *pane) tea.Cmd {
	return func(c *code, p *pane) tea.Cmd {
		if p.status.ReadOnly {
			p.report(editor.ErrReadOnly)
			return nil
		}
		return do(c, p)
	}
}

func spotOf(p *pane) session.Spot {
	from, to := p.editor.Selection()
	return session.Spot{Session: p.session, From: p.doc.Anchor(from), To: p.doc.Anchor(to)}
}

// askServer runs a request in place of any other. Unless that is given up, it goes on with the result when no key is held back.
func askServer[R any](c *code, p *pane, isEdit bool, request func(context.Context, session.Spot) (R, error), then func(*pane, R) tea.Cmd) tea.Cmd {
	if c.asking != nil && c.asking.isEdit {
		p.warn("An edit is still being worked out. " + p.ui.keyFor("cancel") + " gives it up.")
		return nil
	}
	ctx, cancel := context.WithCancel(p.ui.ctx)
	mine, at := &asking{cancel, isEdit}, spotOf(p)
	c.asking = mine
	return func() tea.Msg {
		defer cancel()
		result, err := request(ctx, at)
		return forScreen(func(p *pane) tea.Cmd {
			p.ui.next(func(p *pane) tea.Cmd {
				if c.asking != mine {
					return nil
				}
				c.asking = nil
				p.report(err)
				if err != nil {
					return nil
				}
				return then(p, result)
			})
			return nil
		})
	}
}

// inBackground reports a call's failure, or else says something.
func inBackground(call func() error, done string) tea.Cmd {
	return func() tea.Msg {
		err := call()
		return forScreen(func(p *pane) tea.Cmd {
			p.say(done)
			p.report(err)
			return nil
		})
	}
}

func (c *code) startServer(p *pane) tea.Cmd {
	clear(c.dismissed)
	s := p.session
	return inBackground(func() error { return c.Start(s) }, "Language servers run in this folder from now on. "+p.ui.keyFor("stop-language-server")+" takes that back.")
}

func (c *code) stopServer(p *pane) tea.Cmd {
	c.dismissed[c.State(p.session).Server] = true
	return inBackground(c.Stop, "Language servers are off in this folder")
}

// A footstep is where the cursor was before a jump.
type footstep struct {
	buffer *buffer
	at     textpos.Mark
}

func (c *code) jump(p *pane, place session.Place) tea.Cmd {
	head, _ := p.editor.Cursor()
	c.trail = append(c.trail[max(0, len(c.trail)-longestTrail):], footstep{p.buffer, textpos.InFront(p.doc, head)})
	return p.load(p.ui.opener(place.Draft), showing(func(p *pane) tea.Cmd {
		base, err := place.Base(p.doc)
		p.report(err)
		if err == nil {
			p.area.Jump(textpos.InFront(base, place.Pos).In(p.doc))
		}
		return nil
	}))
}

func (c *code) goBack(p *pane) tea.Cmd {
	c.trail = slices.DeleteFunc(c.trail, func(step footstep) bool { return step.buffer.isClosed() })
	if len(c.trail) == 0 {
		p.warn("There is nowhere to go back to")
		return nil
	}
	last := c.trail[len(c.trail)-1]
	c.trail = c.trail[:len(c.trail)-1]
	p.ui.show(last.buffer)
	p.ui.next(func(p *pane) tea.Cmd { p.area.Jump(last.at.In(p.doc)); return nil })
	return nil
}

// list returns how to show some places, or to say that there are none.
func (c *code) list(title, none string) func(*pane, []session.Place) tea.Cmd {
	return func(p *pane, places []session.Place) tea.Cmd {
		if len(places) == 0 {
			p.warn(none)
		} else {
			p.ui.sheets.open(&placeList{Field: panels.NewField(""), title: title, all: places, shown: places})
		}
		return nil
	}
}

func (c *code) goToDefinition(p *pane) tea.Cmd {
	return askServer(c, p, false, c.Definition, func(p *pane, places []session.Place) tea.Cmd {
		if len(places) == 1 {
			return c.jump(p, places[0])
		}
		return c.list("Definitions", "No definition found")(p, places)
	})
}

func (c *code) listReferences(p *pane) tea.Cmd {
	return askServer(c, p, false, c.References, c.list("References", "No references found"))
}

func (c *code) listFileSymbols(p *pane) tea.Cmd {
	return askServer(c, p, false, c.FileSymbols, c.list("Symbols of "+p.title(), "No symbols found"))
}

func (c *code) listProblems(p *pane) tea.Cmd {
	all := func(context.Context, session.Spot) ([]session.Place, error) { return c.Problems(), nil }
	return askServer(c, p, false, all, c.list("Problems", "No language server has found a problem"))
}

func (c *code) searchSymbols(p *pane) tea.Cmd {
	at := spotOf(p)
	p.ui.sheets.open(&placeList{Field: panels.NewField(""), title: "Symbols of the project", search: func(ctx context.Context, query string) ([]session.Place, error) {
		return c.ProjectSymbols(ctx, at, query)
	}})
	return nil
}

func (c *code) nextProblem(p *pane) tea.Cmd {
	var starts []int
	for _, one := range c.State(p.session).Problems {
		starts = append(starts, one.From.In(p.doc))
	}
	if len(starts) == 0 {
		p.warn("No problem in this file. " + p.ui.keyFor("problems") + " lists those of all files.")
		return nil
	}
	slices.Sort(starts)
	head, _ := p.editor.Cursor()
	next, _ := slices.BinarySearch(starts, head+1)
	p.area.Jump(starts[next%len(starts)])
	return nil
}

// askForEdits makes the edits that a server works out, whatever is typed meanwhile.
func (c *code) askForEdits(p *pane, done, none string, request func(context.Context, session.Spot) ([]session.FileEdit, error)) tea.Cmd {
	return askServer(c, p, true, request, func(p *pane, edits []session.FileEdit) tea.Cmd {
		if len(edits) == 0 {
			p.say(none)
			return nil
		}
		return editFiles(p, done, edits)
	})
}

func (c *code) format(p *pane) tea.Cmd {
	level, width := p.editor.IndentLevel(), p.area.Layout.TabWidth
	if level != "\t" {
		width = len(level)
	}
	return c.askForEdits(p, "Formatted", "It is formatted already", func(ctx context.Context, at session.Spot) ([]session.FileEdit, error) {
		return c.Format(ctx, at, level != "\t", width)
	})
}

func (c *code) rename(p *pane) tea.Cmd {
	from, _ := p.editor.Selection()
	word := textpos.Word(p.doc, from)
	if word.From == word.To {
		p.warn("Put the cursor on a name first")
		return nil
	}
	old := p.doc.Slice(word.From, word.To)
	inside := p.doc.Anchor(word.From + 1) // so that a peer's typing in front of the name does not move it
	if word.To == word.From+1 {
		inside = p.doc.Anchor(word.From)
	}
	at := session.Spot{Session: p.session, From: inside, To: inside}
	accept := func(p *pane, name string) tea.Cmd {
		p.ui.sheets.close()
		name = strings.TrimSpace(name)
		if name == "" || name == old {
			return nil
		}
		return c.askForEdits(p, "Renamed", "There is nothing to rename here", func(ctx context.Context, _ session.Spot) ([]session.FileEdit, error) {
			return c.Rename(ctx, at, name)
		})
	}
	label := labelled("Rename " + p.Canvas.Shorten(old, 24) + " to:")
	return p.openSheet(&prompt{Field: panels.NewField(old), label: label, verb: "rename", accept: accept})
}

func (c *code) listActions(p *pane) tea.Cmd {
	return askServer(c, p, false, c.Actions, func(p *pane, actions []session.CodeAction) tea.Cmd {
		if len(actions) == 0 {
			p.warn("No fix or refactoring is offered here")
		} else {
			p.ui.sheets.open(&actionList{actions: actions})
		}
		return nil
	})
}

type actionList struct {
	panels.List
	actions []session.CodeAction
}

func (s *actionList) key(p *pane, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	s.Move(panels.StepOf(action, s.Height), len(s.actions))
	if !key.Matches(k, enterKey) {
		return nil
	}
	p.ui.sheets.close()
	return featureOf[*code](p.ui).askForEdits(p, "Done", "Done, with no edit", func(ctx context.Context, _ session.Spot) ([]session.FileEdit, error) {
		return s.actions[s.Chosen].Edits(ctx)
	})
}

func (s *actionList) lines(p *pane, height int) []line {
	rows := s.Rows(&p.Display, len(s.actions), min(height-1, boxRows), func(i int) line { return lineOf(plain(s.actions[i].Title)) })
	return append([]line{p.Title("Fix or refactor", s.Position(len(s.actions)))}, rows...)
}

func (*actionList) hints(*pane) []key.Binding {
	return []key.Binding{meaning(enterKey, "do it"), closeKey, meaning(scrollKey, "choose")}
}
