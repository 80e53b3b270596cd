package code

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// Options say who joins which folder.
type Options struct {
	Root    string
	DataDir string
	Room    Room   // nil unless Root is shared
	Only    string // the file of a room of one text
	// Guest is someone who is not this machine's user. They can start nothing, and see only what is in the room.
	Guest bool
	// Config is that of the user. The first one's counts for all.
	Config config.Config

	patience time.Duration
}

// Client is one screen's session.Code.
type Client struct {
	*project
	Notice string // for the user to read at the start, or ""

	guest    bool
	words    vocabulary // a guest's
	changed  pulse.Signal
	stale    pulse.Signal
	leave    context.CancelFunc
	followed atomic.Pointer[followed]
	states   atomic.Pointer[map[session.Session]session.CodeState]

	files map[session.Session]string // replaced under both of the project's locks
}

type followed struct {
	open   []session.OpenFile
	others []string
}

var _ session.Code = (*Client)(nil)

// projects holds those that have a client, by root.
var projects struct {
	sync.Mutex
	all map[string]*project
}

// Join returns a client, which must be closed. It starts no server.
func Join(o Options) *Client {
	root := resolved(o.Root)
	projects.Lock()
	defer projects.Unlock()
	p := projects.all[root]
	if p == nil {
		p = &project{
			root: root, room: o.Room, consent: consentFor(o.DataDir, root), patience: cmp.Or(o.patience, usualPatience),
			stale: pulse.NewSignal(), borrowed: map[*loan]bool{},
		}
		if o.Only != "" {
			p.only = resolved(o.Only)
		}
		p.ctx, p.stop = context.WithCancel(context.Background())
		p.spawn(func() { whenever(p.ctx, p.stale, func() { p.refresh(nil) }) })
		if projects.all == nil {
			projects.all = map[string]*project{}
		}
		projects.all[root] = p
	}
	c := &Client{project: p, guest: o.Guest, changed: pulse.NewSignal(), stale: pulse.NewSignal()}
	c.followed.Store(&followed{})
	c.states.Store(new(map[session.Session]session.CodeState))
	configured := o.Config.LanguageServers
	if len(configured) > 0 && (o.Room != nil && p.pathOf(resolved(o.Config.File)) != "" || resolved(o.Config.File) == p.only) {
		configured, c.Notice = nil, "Ignored [language_servers]: the config file is in the room, where peers could name any command"
	}
	p.change(func() {
		p.clients = append(p.clients, c)
		if !o.Guest && p.servers == nil {
			for _, k := range withWellKnown(configured) {
				p.servers = append(p.servers, &server{kind: k, project: p})
			}
		}
	})
	var ctx context.Context
	ctx, c.leave = context.WithCancel(p.ctx)
	p.spawn(func() { whenever(ctx, c.stale, c.publish) })
	return c
}

// Close ends the servers too, if nobody else uses them.
func (c *Client) Close() {
	p, last := c.project, false
	c.leave()
	projects.Lock()
	p.change(func() {
		p.clients = slices.DeleteFunc(p.clients, func(other *Client) bool { return other == c })
		last = len(p.clients) == 0
	})
	if last {
		delete(projects.all, p.root)
	}
	projects.Unlock()
	if p.stale.Raise(); last {
		p.stop()
		p.reset(func(*server) bool { return true })
		p.workers.Wait()
	}
}

// Changed implements session.Code.
func (c *Client) Changed() <-chan struct{} { return c.changed }

// Follow implements session.Code.
func (c *Client) Follow(open []session.OpenFile, others []string) {
	c.followed.Store(&followed{open, others})
	c.project.stale.Raise()
}

// State implements session.Code.
func (c *Client) State(s session.Session) session.CodeState { return (*c.states.Load())[s] }

// publish works out each State, and wakes the screen only if one differs.
func (c *Client) publish() {
	states := map[session.Session]session.CodeState{}
	c.mu.Lock()
	for open, file := range c.files {
		if s := c.serverFor(file); s != nil && (s.conn != nil || !c.guest && c.pathOf(file) != "") {
			states[open] = s.stateOf(open, file)
		}
	}
	c.mu.Unlock()
	for open, state := range states {
		if c.guest {
			states[open] = c.stateForGuest(state)
		}
	}
	if !maps.EqualFunc(states, *c.states.Load(), func(a, b session.CodeState) bool { return reflect.DeepEqual(a, b) }) {
		c.states.Store(&states)
		c.changed.Raise()
	}
}

func (s *server) stateOf(open session.Session, file string) session.CodeState {
	state := session.CodeState{Server: s.Name, Phase: s.phase, Trouble: s.trouble}
	if r := s.reports[file]; r != nil && r.text != nil && r.text.isOf(open) {
		state.Problems = r.problems
	}
	if options := s.abilities.CompletionProvider; options != nil {
		state.CompleteAfter = options.TriggerCharacters
	}
	if options := s.abilities.SignatureHelpProvider; options != nil {
		state.SignatureAfter = options.TriggerCharacters
	}
	return state
}

func (t *text) isOf(open session.Session) bool {
	_, alone := open.(session.Lone)
	return t.lone == open || t.lone == nil && !alone
}

var (
	errGuest    = errors.New("only the host can start or stop a language server")
	errNoServer = errors.New("no language server is known for this kind of file: [language_servers] in the config adds one")
)

// Start implements session.Code.
func (c *Client) Start(open session.Session) error {
	if c.guest {
		return errGuest
	}
	c.refresh(nil)
	c.mu.Lock()
	file := c.files[open]
	known := c.serverFor(file) != nil
	c.mu.Unlock()
	switch {
	case !known:
		return errNoServer
	case c.pathOf(file) == "":
		return fmt.Errorf("this file is outside %s, where servers would run", c.root)
	}
	if err := c.consent.give(); err != nil {
		return fmt.Errorf("cannot remember your yes: %w", err)
	}
	c.reset(func(s *server) bool { return s.phase != session.Running || s.trouble != "" })
	c.refresh(nil)
	c.mu.Lock()
	defer c.mu.Unlock()
	if s := c.serverFor(file); s.conn == nil {
		return errors.New(s.trouble)
	}
	return nil
}

// Stop implements session.Code.
func (c *Client) Stop() error {
	if c.guest {
		return errGuest
	}
	err := c.consent.takeBack()
	if err == nil {
		c.reset(func(*server) bool { return true })
		c.refresh(nil)
	}
	return err
}

// Problems implements session.Code.
func (c *Client) Problems() (places []session.Place) {
	reports := map[string]*report{}
	v := &view{Client: c, texts: map[string]*text{}}
	c.mu.Lock()
	for _, s := range c.servers {
		maps.Copy(reports, s.reports)
	}
	v.files = c.files
	c.mu.Unlock()
	for _, file := range slices.Sorted(maps.Keys(reports)) {
		r := reports[file]
		v.texts[file] = r.text
		for _, d := range r.diagnostics {
			if place, ok := v.place(file, d.Range.Start, messageOf(d)); ok && len(places) < mostPlaces {
				place.Severity = severityOf(d)
				places = append(places, place)
			}
		}
	}
	slices.SortStableFunc(places, func(a, b session.Place) int { return cmp.Compare(a.Severity, b.Severity) })
	return places
}
