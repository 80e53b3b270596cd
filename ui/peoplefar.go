package ui

import (
	"strings"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
)

var (
	codeKey     = sheetBinding("code to say aloud", "a")
	internetKey = sheetBinding("over the internet", "o")
	relayKey    = sheetBinding("set a relay", "r")
)

// reachAdvice says from where a plain invite works.
func reachAdvice(p *pane) string {
	switch door := doorOf(p); {
	case door == nil:
		return ""
	case door.Reach().Relay != "":
		return "It works from anywhere, through the relay."
	}
	return "For someone on another network, press " + internetKey.Help().Key + " in the people panel instead, or " + relayKey.Help().Key + " to set a relay."
}

func offerCode(p *pane) tea.Cmd {
	return awaitInvite(p, session.Terms{Code: true}, "Code", "Drawing a code…", "Say this to the other person. It takes one guess, until ")
}

func offerInternet(p *pane) tea.Cmd {
	return awaitInvite(p, session.Terms{Internet: true}, "Invite over the internet", "Asking your router for a port, which can take ten seconds…",
		"Run this on the other machine. It lets one device in, until ")
}

func awaitInvite(p *pane, terms session.Terms, title, meanwhile, lead string) tea.Cmd {
	door := doorOf(p)
	waiting := &pager{title: title, content: func(p *pane) []line { return p.Paragraph(plain(meanwhile), unlimited) }}
	p.ui.sheets.open(waiting)
	return func() tea.Msg {
		made, err := door.Offer(terms)
		return outcome(func(p *pane) tea.Cmd {
			switch {
			case p.ui.sheets.top() != waiting:
				p.say("The invite came after its sheet was closed: make another")
				p.report(err)
			case err != nil:
				p.ui.sheets.open(&choice{title: title, text: "No invite, since " + err.Error() + ".", options: []option{{relayKey, askForRelay}}})
			default:
				return showInvite(p, title, made.Command, lead+made.Expires.Format("2 Jan 15:04")+". "+made.Advice)
			}
			return nil
		})
	}
}

// A relayPrompt asks for the address of the room's relay.
type relayPrompt struct {
	panels.Field
	refusal string
}

func askForRelay(p *pane) tea.Cmd {
	return p.openSheet(&relayPrompt{Field: panels.NewField("")})
}

func (s *relayPrompt) key(p *pane, k tea.KeyPressMsg, _ keymap.Action) tea.Cmd {
	if !key.Matches(k, enterKey) {
		return s.typed(p, k)
	}
	door, address := doorOf(p), strings.Join(strings.Fields(s.Text()), "")
	if address == "" {
		p.ui.sheets.close()
		return nil
	}
	p.ui.holdInput()
	return func() tea.Msg {
		err := door.SetRelay(address)
		return outcome(func(p *pane) tea.Cmd {
			if err != nil {
				s.refusal = err.Error()
				return releaseInput(p)
			}
			p.ui.sheets.open(&people{})
			if at := door.Reach().Relay; at != "" {
				p.say("The room uses the relay at " + at + ", and new invites carry it")
			} else {
				p.say("The room uses no relay")
			}
			return releaseInput(p)
		})
	}
}

func (s *relayPrompt) typed(_ *pane, msg tea.Msg) tea.Cmd {
	if s.refusal != "" {
		s.Fresh, s.refusal = true, "" // an address is pasted anew, not mended
	}
	s.Update(msg)
	return nil
}

func (s *relayPrompt) lines(p *pane, height int) []line {
	note := p.Theme.Dim.Of("Paste the first line that `esbt-edit relay` prints, or type off. The room remembers it.")
	if s.refusal != "" {
		note = p.Theme.Warning.Of(s.refusal)
	}
	lines := append([]line{p.Title("Relay", "")}, p.Paragraph(note, height-2)...)
	return append(lines, s.Line(&p.Display, "Address:", span{}, true))
}

func (s *relayPrompt) hints(*pane) []key.Binding {
	return []key.Binding{meaning(enterKey, "use it"), closeKey}
}
