package ui

import (
	"cmp"
	"slices"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
)

const cannotRun = "This editor cannot run commands"

func withTerminals(do func(*terminalPane, *pane) tea.Cmd) outcome {
	return func(p *pane) tea.Cmd {
		if t := terminalsOf(p); t.all != nil {
			return do(t, p)
		}
		p.warn(cannotRun)
		return nil
	}
}

// onceShown brings the latest terminal into sight for an action that is about one.
func onceShown(act func(*terminalPane, *pane) tea.Cmd) func(*terminalPane, *pane) tea.Cmd {
	return func(t *terminalPane, p *pane) (cmd tea.Cmd) {
		if !t.isShown() && len(t.list) > 0 {
			cmd = t.show(p, t.list[len(t.list)-1].ID)
		}
		if !t.isShown() {
			p.warn("Nobody has a terminal open." + when(t.all.CanStart(), " "+p.ui.keyFor("run")+" runs a command, and "+p.ui.keyFor("terminal")+" opens your shell."))
			return nil
		}
		return tea.Batch(cmd, act(t, p))
	}
}

func (t *terminalPane) enter(p *pane) tea.Cmd {
	p.ui.giveKeysTo(t)
	return nil
}

// leave gives the keys back to the text. The pane stays, unless what it shows has gone or is private.
func (t *terminalPane) leave(p *pane) {
	p.ui.giveKeysTo(nil)
	t.reading = false
	if t.gone || t.Private && t.large {
		t.hide(p)
	}
}

func (t *terminalPane) toShell(p *pane) tea.Cmd {
	switch {
	case p.ui.hasKeys(t):
		t.leave(p)
		return nil
	case !t.all.CanStart() || t.MayType && !t.Mine:
		return onceShown((*terminalPane).enter)(t, p)
	}
	return t.openShell(p, false)
}

// suspend must not stop a process that keeps the room, so there it gives the whole screen to a shell that nobody else sees.
func suspend(p *pane) tea.Cmd {
	if t := terminalsOf(p); t.holdsRoom && t.all.CanStart() {
		return t.openShell(p, true)
	}
	return tea.Suspend
}

// openShell goes to my shell, and starts it if need be.
func (t *terminalPane) openShell(p *pane, private bool) tea.Cmd {
	arrive := func(p *pane, id string) tea.Cmd {
		cmd := t.show(p, id)
		t.shells[private] = id
		if t.ID == id {
			t.large = t.large || private
			t.enter(p)
		}
		if private {
			p.say("The room goes on while you are in this shell. exit or " + p.ui.keyFor("terminal") + " returns to it.")
		}
		return cmd
	}
	if one, runs := t.byID(t.shells[private]); runs {
		return arrive(p, one.ID)
	}
	return t.launch(p, session.TerminalStart{Size: sizeOn(p, private), Private: private}, arrive)
}

// launch holds keys back, since they may be meant for the program.
func (t *terminalPane) launch(p *pane, order session.TerminalStart, then func(p *pane, id string) tea.Cmd) tea.Cmd {
	all := t.all
	order.Light = p.IsLight()
	p.ui.holdInput()
	return func() tea.Msg {
		id, err := all.Start(order)
		return forScreen(func(p *pane) tea.Cmd {
			releaseInput(p)
			p.report(err)
			if err != nil {
				return nil
			}
			return tea.Batch(t.relist(p), then(p, id))
		})
	}
}

func (t *terminalPane) askWhatToRun(p *pane) tea.Cmd {
	if !t.all.CanStart() {
		p.warn(cannotRun + ". " + p.ui.keyFor("run-again") + " asks the owner of a terminal to.")
		return nil
	}
	all := t.all
	p.ui.holdInput()
	return func() tea.Msg {
		last := all.Command()
		return forScreen(func(p *pane) tea.Cmd {
			p.ui.sheets.open(&commandPrompt{prompt{Field: panels.NewField(last), label: runLabel, verb: "run", accept: t.run}, "run"})
			return releaseInput(p)
		})
	}
}

func runLabel(p *pane) (label, note string) {
	return "Run:", when(p.ui.roomBuffer() != nil && !p.status.Viewer, "the room sees it")
}

// run starts a command once every edit is on my disk, in the room or in a file of my own. If one cannot get there, it asks.
func (t *terminalPane) run(p *pane, command string) tea.Cmd {
	start := func(p *pane) tea.Cmd {
		return t.launch(p, session.TerminalStart{Command: command, Size: sizeOn(p, t.isLarge(p) && t.Mine && t.Command != "")}, t.show)
	}
	var lone []session.Session
	for _, b := range p.ui.buffers {
		if b.room == nil && b != p.ui.home && b.status.File != "" {
			lone = append(lone, b.session)
		}
	}
	all := t.all
	p.ui.holdInput()
	return func() tea.Msg {
		err := all.Flush()
		for _, s := range lone {
			if s.Status().Unsaved {
				err = cmp.Or(err, s.Save(false))
			}
		}
		return forScreen(func(p *pane) tea.Cmd {
			releaseInput(p)
			if err == nil {
				return start(p)
			}
			p.ui.sheets.open(&choice{
				title: "Not every edit is on your disk", text: sentence(err.Error()) + ".",
				options: []option{{sheetBinding("run it on what is there", "y", "Y"), start}},
			})
			return nil
		})
	}
}

// runAgain is about the command that shows, or else my own last one.
func (t *terminalPane) runAgain(p *pane) tea.Cmd {
	if t.Command != "" && !t.Mine {
		t.ask(p, session.Rerun)
		return nil
	}
	if one, found := t.find(func(one session.Terminal) bool { return one.Mine && one.Command != "" }); found {
		return t.run(p, one.Command)
	}
	return t.askWhatToRun(p)
}

func (t *terminalPane) ask(p *pane, wish session.Wish) (sent bool) {
	p.say(t.youAsked())
	err := t.all.Ask(t.ID, wish)
	p.report(err)
	return err == nil
}

func (t *terminalPane) askToType(p *pane) tea.Cmd {
	if t.MayType || t.ask(p, session.ToType) {
		t.enter(p)
	}
	return nil
}

// answer is about one request as it was read. If that has been withdrawn or changed meanwhile, a yes does nothing.
func (t *terminalPane) answer(p *pane) tea.Cmd {
	one, isAsked := t.find(hasAsks)
	if !isAsked {
		p.warn("Nobody has asked for anything in your terminals")
		return nil
	}
	ask := one.Asks[0]
	reply := func(yes bool) outcome {
		return func(p *pane) tea.Cmd {
			err := t.all.Answer(one.ID, ask.ID, yes)
			p.report(err)
			if err != nil || !yes {
				return nil
			}
			if ask.Wish == session.Rerun {
				return t.run(p, one.Command)
			}
			return t.show(p, one.ID)
		}
	}
	text, yes := "This runs as you, on the room's files as they are now: "+one.Command, "run it"
	if ask.Wish == session.ToType {
		text = "A yes gives " + shortName(ask.Name) + " a shell as you, with all your files and keys, until you press " + p.ui.keyFor("end-typing") + " or the program ends."
		yes = "let them type"
	}
	p.ui.sheets.open(&choice{
		title: describeAsk(ask), text: text + when(ask.Fingerprint != "" && ask.Wish == session.ToType, " Their device is "+ask.Fingerprint+"."),
		options: []option{{sheetBinding(yes, "y", "Y"), reply(true)}, {sheetBinding("no", "n", "N"), reply(false)}},
	})
	return nil
}

// endTyping ends every yes that I have given or been given.
func endTyping(p *pane) tea.Cmd {
	t := terminalsOf(p)
	p.warn("Nothing to end: nobody types in your terminal, nor you in theirs")
	for _, one := range t.list {
		if one.MayType && one.Typist != "" {
			t.all.EndTyping(one.ID)
			p.say(one.Typist + " can no longer type")
		}
	}
	return nil
}

func (t *terminalPane) read(p *pane) tea.Cmd {
	t.reading = true
	t.view.Refresh(t.pictures.Picture())
	t.view.MoveCaret(0, false)
	return t.enter(p)
}

func (t *terminalPane) showNext(p *pane) tea.Cmd {
	if len(t.list) == 0 {
		return nil
	}
	at := slices.IndexFunc(t.list, func(one session.Terminal) bool { return one.ID == t.ID })
	return t.show(p, t.list[(at+1)%len(t.list)].ID)
}

func (t *terminalPane) zoom(p *pane) tea.Cmd {
	t.large = !t.isLarge(p)
	return t.enter(p)
}

func (t *terminalPane) toggle(p *pane) tea.Cmd {
	if !t.isShown() {
		return onceShown(func(*terminalPane, *pane) tea.Cmd { return nil })(t, p)
	}
	if t.Mine && t.Running && !t.Private && p.ui.roomBuffer() != nil {
		p.say("It goes on, and the room can still watch it. " + p.ui.keyFor("close-terminal") + " ends it.")
	}
	t.hidden = append(t.hidden, t.ID)
	t.hide(p)
	return nil
}

func (t *terminalPane) end(p *pane) tea.Cmd {
	if !t.Mine {
		return t.toggle(p)
	}
	t.all.End(t.ID)
	t.hide(p)
	return nil
}
