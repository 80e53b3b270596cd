package ui

import (
	"cmp"
	"strings"
	"time"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/ui/internal/theme"
)

// branches shows where each person's repository stands.
type branches struct {
	inert
	git        session.Git // may be nil
	hidden     string      // the pushed commit whose banner Esc hid
	catchingUp bool

	differing map[string]session.ChangeKind
	wanted    bool // by a frame since the last list
	asked     bool // for a list that is on its way, or fresh
}

const noGit = "This screen has no version control"

func shortCommit(commit string) string { return commit[:min(len(commit), 8)] }

func (b *branches) aboutPerson(p *pane, peer *session.Peer) string {
	if b.git == nil {
		return ""
	}
	switch at := b.git.Person(peer); {
	case at.Away:
		return "paused, off the room's branch"
	case at.Commit == "":
		return at.Branch
	default:
		unpushed := when(at.Pushed != "" && at.Pushed != at.Commit, ", not pushed")
		return cmp.Or(p.Canvas.Shorten(at.Branch, 24), "no branch") + " at " + shortCommit(at.Commit) + unpushed
	}
}

func (b *branches) banners(p *pane) []line {
	if b.git == nil {
		return nil
	}
	if b.catchingUp {
		return []line{lineOf(p.Theme.Dim.Of(" Catching up …"))}
	}
	ahead := b.git.Ahead()
	if ahead.Pushed == "" || ahead.Pushed == b.hidden {
		return nil
	}
	text := " " + shortName(ahead.Name) + " pushed " + shortCommit(ahead.Pushed) + " to " + p.Canvas.Shorten(ahead.Branch, 20) + ". "
	return []line{lineOf(p.Theme.Warning.Of(text), theme.Bold.Of(p.ui.keyFor("catch-up")), p.Theme.Dim.Of(" catches up"))}
}

func (b *branches) input(p *pane, msg tea.Msg) (tea.Cmd, bool) {
	if b.git != nil && isCancel(p, msg) {
		b.hidden = b.git.Ahead().Pushed
	}
	return nil, false
}

func isCancel(p *pane, msg tea.Msg) bool {
	k, isKey := msg.(tea.KeyPressMsg)
	return isKey && key.Matches(k, p.ui.keys.Entry("cancel").Binding)
}

// catchUp holds no key back, since a fetch can take long.
func catchUp(p *pane) tea.Cmd {
	b, ctx := featureOf[*branches](p.ui), p.ui.ctx
	if b.git == nil {
		p.warn(noGit)
	}
	if b.git == nil || b.catchingUp {
		return nil
	}
	b.catchingUp = true
	pushed := b.git.Ahead().Pushed
	return func() tea.Msg {
		said, err := b.git.CatchUp(ctx)
		return forScreen(func(p *pane) tea.Cmd {
			b.catchingUp = false
			p.report(err)
			if err == nil {
				b.hidden = pushed
				p.say(said)
			}
			return nil
		})
	}
}

// changedFiles is the tree's files that differ from my commit. It is kept fresh for as long as frames ask for it.
func (m *model) changedFiles() map[string]session.ChangeKind {
	b := featureOf[*branches](m)
	b.wanted = true
	return b.differing
}

func (b *branches) look(p *pane) tea.Cmd {
	const rest = 2 * time.Second
	if !b.wanted || b.asked || b.git == nil || p.ui.tree == nil || p.ui.tree.Root() == "" {
		return nil
	}
	b.wanted, b.asked = false, true
	root := p.ui.tree.Root()
	return func() tea.Msg {
		began := time.Now()
		differing := b.git.Differing(root)
		pause := max(rest, 20*time.Since(began))
		return forScreen(func(*pane) tea.Cmd {
			b.differing = differing
			return tea.Tick(pause, func(time.Time) tea.Msg { return forScreen(func(*pane) tea.Cmd { b.asked = false; return nil }) })
		})
	}
}

// askForCredit asks under which name and address others' commits are to credit me.
func askForCredit(p *pane) tea.Cmd {
	git := featureOf[*branches](p.ui).git
	if git == nil {
		p.warn(noGit)
		return nil
	}
	credit := git.Person(nil).Credit
	suggest := func() error {
		if credit == "" {
			credit = git.SuggestCredit()
		}
		return nil
	}
	return p.attempt(suggest, func(p *pane) tea.Cmd {
		s := &prompt{
			about: "Everyone in this room gets it, for commits that have your text. Leave it empty to give none.",
			label: labelled("Co-authored-by:"), verb: "give it", accept: giveCredit,
		}
		s.Set(credit)
		return p.openSheet(s)
	})
}

func giveCredit(p *pane, typed string) tea.Cmd {
	git, credit := featureOf[*branches](p.ui).git, strings.TrimSpace(typed)
	return p.attempt(func() error { return git.SetCredit(credit) }, func(p *pane) tea.Cmd {
		p.ui.sheets.close()
		p.say("Your partners' commits can credit you as " + credit)
		if credit == "" {
			p.say("You give this room no name or address for commits")
		}
		return nil
	})
}
