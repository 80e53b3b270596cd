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
	"github.com/esbt-edit/esbt-edit/internal/disk/paths"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// Options say who joins which folder.
type Options struct {
	Root    string
	DataDir string
	Room    Room   // nil unless Root is shared
	Only    string // the file of a room of one text
	// Guest is someone who is not this machine's user. They can start nothing, and get nothing without a yes.
	Guest bool
	Name  string // a guest's
	// Config is that of the user. The first one's counts for all.
	Config config.Config

	patience time.Duration
}

// Client is one screen's session.Code.
type Client struct {
	*project
	Notice string // for the user to read at the start, or ""

	guest     bool
	name      string
	number    int
	allowed   atomic.Bool // a guest has the host's yes
	changed   pulse.Signal
	stale     pulse.Signal
	leave     context.CancelFunc
	followed  atomic.Pointer[followed]
	published atomic.Pointer[published]

	files map[session.Session]string // replaced under both of the project's locks
}

type followed struct {
	open   []session.OpenFile
	others []string
}

// published is what a screen may read without waiting.
type published struct {
	states map[session.Session]session.CodeState
	guests []session.CodeGuest
}

var _ session.Code = (*Client)(nil)

// projects holds those that have a client, by root.
var projects struct {
	sync.Mutex
	all map[string]*project
}

// Join returns a client, which must be closed. It starts no server.
func Join(o Options) *Client {
	root := paths.Real(o.Root)
	projects.Lock()
	defer projects.Unlock()
	p := projects.all[root]
	if p == nil {
		p = &project{
			root: root, room: o.Room, consent: consentFor(o.DataDir, root), patience: cmp.Or(o.patience, usualPatience),
			stale: pulse.NewSignal(), borrowed: map[*loan]bool{},
		}
		if o.Only != "" {
			p.only = paths.Real(o.Only)
		}
		p.ctx, p.stop = context.WithCancel(context.Background())
		p.spawn(func() { whenever(p.ctx, p.stale, func() { p.refresh(nil) }) })
		if projects.all == nil {
			projects.all = map[string]*project{}
		}
		projects.all[root] = p
	}
	c := &Client{project: p, guest: o.Guest, name: o.Name, changed: pulse.NewSignal(), stale: pulse.NewSignal()}
	c.followed.Store(&followed{})
	c.published.Store(&published{})
	configured := o.Config.LanguageServers
	if len(configured) > 0 && (o.Room != nil && p.pathOf(paths.Real(o.Config.File)) != "" || paths.Real(o.Config.File) == p.only) {
		configured, c.Notice = nil, "Ignored [language_servers]: the config file is in the room, where peers could name any command"
	}
	p.change(func() {
		p.joined++
		p.clients, c.number = append(p.clients, c), p.joined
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
		if !slices.ContainsFunc(p.clients, func(other *Client) bool { return !other.guest }) {
			p.barGuests() // since no screen would show the yes
		}
	})
	if last {
		delete(projects.all, p.root)
	}
	projects.Unlock()
	p.stale.Raise()
	if last {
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
func (c *Client) State(s session.Session) session.CodeState { return c.published.Load().states[s] }

// publish works out each State, and wakes the screen only if one differs.
func (c *Client) publish() {
	c.mu.Lock()
	now := &published{states: map[session.Session]session.CodeState{}, guests: c.otherGuests()}
	for open, file := range c.files {
		if s := c.serverFor(file); s != nil && !c.isBarred() && (s.conn != nil || !c.guest && c.pathOf(file) != "") {
			now.states[open] = s.stateOf(open, file, c.guest)
		}
	}
	c.mu.Unlock()
	if !reflect.DeepEqual(now, c.published.Load()) {
		c.published.Store(now)
		c.changed.Raise()
	}
}

func (s *server) stateOf(open session.Session, file string, forGuest bool) session.CodeState {
	state := session.CodeState{Server: s.Name, Phase: s.phase, Trouble: s.trouble}
	if forGuest && s.phase == session.Stopped {
		state.Trouble = s.Name + " has stopped, and only the host can start it"
	} else if forGuest {
		state.Trouble = ""
	}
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

var errNoServer = errors.New("no language server is known for this kind of file: [language_servers] in the config adds one")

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
	c.change(c.barGuests)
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
