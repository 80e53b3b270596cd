package ui

import (
	"image"
	"slices"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panes"
)

// A dock is a feature with a strip of the screen, left of the panes or under them. There is one for each side.
//
// A click, other-pane or giveKeysTo gives it the keys. Then its input is the only one that is
// asked, its perform has the first say on an action, and nothing that is typed reaches a text.
type dock interface {
	feature
	// size is the columns that it wants at the left, or else the rows at the bottom. Both are 0 while it is hidden.
	size(p *pane) (columns, rows int)
	// lines lays it out in what it was given, and says where on the screen its caret is, if it has one.
	lines(p *pane, box image.Rectangle) ([]line, *tea.Cursor)
	perform(p *pane, action keymap.Action) (cmd tea.Cmd, taken bool)
	mouse(p *pane, msg tea.MouseMsg) tea.Cmd
	hints(p *pane) []key.Binding
}

// docked is a dock that shows, and where.
type docked struct {
	dock
	box image.Rectangle
}

// docks is where they were last drawn, and which has the keys.
type docks struct {
	left, bottom docked // with no dock while hidden
	withKeys     dock   // nil while a pane has them
}

func (d *docks) shown() []dock {
	return slices.DeleteFunc([]dock{d.bottom.dock, d.left.dock}, func(d dock) bool { return d == nil })
}

// giveKeysTo takes nil for the focused pane.
func (m *model) giveKeysTo(d dock) { m.input.docks.withKeys, m.input.marking = d, false }

func (m *model) hasKeys(d dock) bool { return m.input.docks.withKeys == d }

// placeDocks shares the rows above the footer, and returns those that are left to the panes.
func placeDocks(p *pane) (height int) {
	d, width := &p.ui.input.docks, p.Canvas.Columns
	d.left, d.bottom, height, p.ui.panes.Left = docked{}, docked{}, p.ui.footerTop, 0
	for _, f := range p.ui.features {
		one, isDock := f.(dock)
		if !isDock {
			continue
		}
		switch columns, rows := one.size(p); {
		case columns > 0:
			d.left = docked{one, image.Rect(0, 0, min(columns, width/2), 0)}
			p.ui.panes.Left = d.left.box.Max.X + 1
		case rows > 0:
			height = max(0, height-rows)
			d.bottom = docked{one, image.Rect(0, height, width, p.ui.footerTop)}
		case p.ui.hasKeys(one):
			p.ui.giveKeysTo(nil)
		}
	}
	d.left.box.Max.Y = height
	return height
}

// picture is "" for a dock that is hidden.
func (d docked) picture(p *pane) string {
	if d.dock == nil {
		return ""
	}
	lines, caret := d.lines(p, d.box)
	if p.ui.hasKeys(d.dock) && !p.ui.sheets.isOpen() {
		p.ui.frame.Cursor = caret
	}
	return panes.Draw(&p.Display, 0, d.box.Max.X, d.box.Dy(), func(y int) {
		if y < len(lines) {
			lines[y].Put(&p.Canvas)
		}
	})
}

// mouseOnDocks gives a click or the wheel to the dock under it, and a drag to the one that has the keys.
func mouseOnDocks(p *pane, msg tea.MouseMsg) (cmd tea.Cmd, taken bool) {
	at, d := msg.Mouse(), &p.ui.input.docks
	var under dock
	for _, one := range []docked{d.left, d.bottom} {
		if image.Pt(at.X, at.Y).In(one.box) && p.ui.isOnPanes(at) {
			under = one.dock
		}
	}
	switch msg.(type) {
	case tea.MouseClickMsg:
		if at.Button != tea.MouseLeft || !p.ui.isOnPanes(at) {
			return nil, false
		}
		p.ui.sheets.close()
		p.ui.giveKeysTo(under)
		p.message, p.ui.input.prefix = span{}, ""
	case tea.MouseMotionMsg, tea.MouseReleaseMsg:
		under = d.withKeys
	}
	if under == nil {
		return nil, false
	}
	return under.mouse(p, msg), true
}

// performInDock refuses what would act on a text that does not have the keys.
func performInDock(p *pane, d dock, action keymap.Action) tea.Cmd {
	if cmd, taken := d.perform(p, action); taken {
		return cmd
	}
	if action != "save" && !has(action, fileless) {
		p.warn("That is for the text. " + p.ui.keyFor("other-pane") + " goes there.")
		return nil
	}
	return p.perform(action)
}
