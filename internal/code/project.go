// Package code is the client of a folder's language servers. One process runs each server once, for all its screens.
//
// A screen only leaves word of what it has open, and picks up what has come of that, so no key waits for a server.
// Every answer comes with the text that it is about, as a session.Draft, for the screen to carry forward.
package code

import (
	"context"
	"fmt"
	"maps"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/paths"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// largestFile is the most that a server is told of, in bytes, since each key has the whole text compared.
const largestFile = 2 << 20

// Room is a shared folder.
type Room interface {
	// SharesText reports whether a path is one of the room's texts, and the file there is that text's.
	SharesText(path string) bool
	Text(path string) (string, error)
	CopyOf(path string) (*crdt.Doc, error)
}

// A project is a folder with its servers. Its locks are taken in the order that they stand in,
// and a session's between the two. A screen takes only mu, and that only for Allow.
type project struct {
	root     string // with no link in it
	room     Room   // nil unless the folder is shared
	only     string // the file of a room of one text
	consent  consent
	patience time.Duration
	stale    pulse.Signal
	ctx      context.Context
	stop     context.CancelFunc
	workers  sync.WaitGroup

	refreshing sync.Mutex
	texts      map[string]*text            // by file: the latest of each that a server is to have
	revisions  map[session.Session]uint64  // when each was last read
	names      map[session.OpenFile]string // the file of each; its Revision is 0
	disk       *watcher                    // nil until a server starts

	mu       sync.Mutex
	clients  []*Client
	joined   int // how many ever have
	servers  []*server
	borrowed map[*loan]bool
}

// A loan is files that a server has from us for the time of one request.
type loan struct {
	server *server
	files  []string
}

func (p *project) spawn(work func()) { p.workers.Go(crash.Guarded(work)) }

// whenever calls work each time that a signal is raised, until a context ends.
func whenever(ctx context.Context, signal pulse.Signal, work func()) {
	for {
		select {
		case <-signal:
			work()
		case <-ctx.Done():
			return
		}
	}
}

// change does work under mu, and has each client look at the result.
func (p *project) change(work func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	work()
	for _, c := range p.clients {
		c.stale.Raise()
	}
}

// serverFor needs mu. It is nil if there is none for such a file.
func (p *project) serverFor(file string) *server {
	if i := slices.IndexFunc(p.servers, func(s *server) bool { return isFor(s.kind, file) }); i >= 0 {
		return p.servers[i]
	}
	return nil
}

// pathOf is "" for a file outside the folder.
func (p *project) pathOf(file string) string {
	if path, err := filepath.Rel(p.root, file); err == nil && filepath.IsLocal(path) {
		return filepath.ToSlash(path)
	}
	return ""
}

func (p *project) fileAt(path string) string { return filepath.Join(p.root, filepath.FromSlash(path)) }

func (p *project) inRoom(file string) bool {
	return file != "" && file == p.only || p.room != nil && p.room.SharesText(p.pathOf(file))
}

// nameOf is "" for a text that has no file here.
func (p *project) nameOf(open session.OpenFile) string {
	switch _, alone := open.Session.(session.Lone); {
	case open.Path != "" && p.room != nil && filepath.IsLocal(open.Path):
		return p.fileAt(open.Path)
	case !alone:
		return p.only
	case open.File != "":
		return paths.Real(open.File)
	}
	return ""
}

// refresh starts what may be started, and tells each server of the present texts. That of first is read even if it seems unchanged.
func (p *project) refresh(first session.Session) {
	p.refreshing.Lock()
	defer p.refreshing.Unlock()
	p.mu.Lock()
	clients := slices.Clone(p.clients)
	p.mu.Unlock()

	open := p.nameAll(clients)
	for _, c := range clients {
		for _, file := range c.files {
			if !c.guest && p.pathOf(file) != "" {
				p.prepare(file)
			}
		}
	}
	wanted, texts := p.wanted(clients, open), map[string]*text{}
	revisions := map[session.Session]uint64{}
	for _, files := range wanted {
		for file := range files {
			if texts[file] == nil {
				texts[file] = p.readOpen(p.texts[file], open[file], first, revisions)
			}
			if texts[file] == nil && len(open[file]) == 0 {
				texts[file] = p.readClosed(file)
			}
			files[file] = texts[file]
			if files[file] == nil {
				delete(files, file)
			}
		}
	}
	p.texts, p.revisions = texts, revisions
	changes := p.disk.take()
	p.change(func() {
		for s, files := range wanted {
			s.tell(files)
			s.tellOfDisk(changes)
		}
	})
}

// nameAll brings each client's files up to date, and returns who has each open.
func (p *project) nameAll(clients []*Client) map[string][]session.OpenFile {
	open, names := map[string][]session.OpenFile{}, map[session.OpenFile]string{}
	for _, c := range clients {
		files := map[session.Session]string{}
		for _, o := range c.followed.Load().open {
			key := session.OpenFile{Session: o.Session, Path: o.Path, File: o.File}
			file, known := p.names[key]
			if !known {
				file = p.nameOf(o)
			}
			names[key] = file
			if file != "" && c.maySee(file) {
				files[o.Session], open[file] = file, append(open[file], o)
			}
		}
		p.mu.Lock()
		c.files = files
		p.mu.Unlock()
	}
	p.names = names
	return open
}

// prepare looks for the server of a file that the user has open, and starts it if they have said yes.
func (p *project) prepare(file string) {
	p.mu.Lock()
	s := p.serverFor(file)
	isNew := s != nil && s.phase == session.Absent && s.trouble == ""
	p.mu.Unlock()
	if !isNew {
		return
	}
	program, err := exec.LookPath(s.Command[0])
	program, _ = filepath.Abs(program)
	if err != nil {
		err = fmt.Errorf("%s is not installed: there is no %s on the PATH", s.Name, s.Command[0])
	} else if p.inRoom(paths.Real(program)) || p.inRoom(filepath.Join(paths.Real(filepath.Dir(program)), filepath.Base(program))) {
		err = fmt.Errorf("%s is not started: peers can change %s", s.Name, program)
	}
	agreed := p.consent.isGiven()
	if err == nil && agreed && p.disk == nil {
		p.disk = p.watch()
	}
	p.change(func() {
		switch {
		case err != nil && agreed:
			s.phase, s.trouble = session.Stopped, err.Error()
		case err != nil:
			s.trouble = err.Error()
		case agreed:
			s.start(program)
		default:
			s.phase = session.Offered
		}
	})
}

// wanted lists the files that each running server is to have from us: those that anyone is in, and those on loan.
func (p *project) wanted(clients []*Client, open map[string][]session.OpenFile) map[*server]map[string]*text {
	files := slices.Collect(maps.Keys(open))
	for _, c := range clients {
		for _, path := range c.followed.Load().others {
			if p.room != nil && p.room.SharesText(path) {
				files = append(files, p.fileAt(path))
			}
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	wanted := map[*server]map[string]*text{}
	for _, s := range p.servers {
		if s.phase == session.Running {
			wanted[s] = map[string]*text{}
		}
	}
	add := func(s *server, file string) {
		if wanted[s] != nil {
			wanted[s][file] = nil
		}
	}
	for _, file := range files {
		add(p.serverFor(file), file)
	}
	for l := range p.borrowed {
		for _, file := range l.files {
			add(l.server, file)
		}
	}
	return wanted
}

// readOpen returns the latest text of a file that screens have open, or nil if it is too large.
func (p *project) readOpen(last *text, open []session.OpenFile, first session.Session, revisions map[session.Session]uint64) *text {
	if len(open) == 0 {
		return nil
	}
	if last != nil && last.lone != nil && !slices.ContainsFunc(open, func(o session.OpenFile) bool { return o.Session == last.lone }) {
		last = nil
	}
	if i := slices.IndexFunc(open, func(o session.OpenFile) bool { return o.Session == first }); i >= 0 {
		open = append(slices.Clone(open), open[i]) // of two lone texts of one file, the one that is asked about wins
	}
	for _, o := range open {
		revision, known := p.revisions[o.Session]
		revisions[o.Session] = o.Revision
		if last != nil && known && revision == o.Revision && o.Session != first {
			continue
		}
		var fork *crdt.Doc
		o.Session.Read(func(doc *crdt.Doc) {
			if doc.Size() > largestFile {
				last = nil
			} else if last == nil || last.doc == nil || !last.version.Contains(doc.Version()) || doc.Version().Empty() && last.content != "" {
				fork = doc.Fork(0)
			}
		})
		if fork != nil {
			last = textOf(fork)
			if _, alone := o.Session.(session.Lone); alone {
				last.lone = o.Session
			}
		}
	}
	return last
}

// readClosed returns the text of a file that no screen here has open, or nil.
func (p *project) readClosed(file string) *text {
	if p.room == nil || !p.inRoom(file) {
		if t := p.peek(file); t != nil && len(t.content) <= largestFile {
			doc := crdt.New(0)
			if doc.Insert(0, t.content) == nil {
				t.doc, t.version = doc, doc.Version()
				return t
			}
		}
		return nil
	}
	doc, err := p.room.CopyOf(p.pathOf(file))
	if err != nil || doc.Size() > largestFile {
		return nil
	}
	if last := p.texts[file]; last != nil && last.lone == nil && last.version.Equal(doc.Version()) {
		return last
	}
	return textOf(doc)
}

// peek returns only the content of a file, or nil.
func (p *project) peek(file string) *text {
	if p.room != nil && p.inRoom(file) {
		if content, err := p.room.Text(p.pathOf(file)); err == nil {
			return newText(content)
		}
	} else if read, err := textfile.Read(file, ""); err == nil {
		return newText(read.Text)
	}
	return nil
}

// reset ends the servers that match, and has them looked for again.
func (p *project) reset(matches func(*server) bool) {
	p.refreshing.Lock()
	defer p.refreshing.Unlock()
	var closing sync.WaitGroup
	p.change(func() {
		for i, s := range p.servers {
			if !matches(s) {
				continue
			}
			p.servers[i] = (&server{kind: s.kind, project: p})
			if s.conn != nil {
				closing.Go(s.close)
			}
		}
	})
	closing.Wait()
}
