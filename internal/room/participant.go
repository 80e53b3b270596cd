package room

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"sync"

	"github.com/esbt-edit/esbt-edit/internal/background/pace"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

// Role is what a participant may do to the room. It never has more rights than this device.
type Role int

// The roles.
const (
	Watcher Role = iota
	Writer
)

// Participant is one person at one screen or plug-in. To everyone else, here or far, it is a peer.
//
// It has its own sites, its own copy of each text that it has open, and so its own cursors and undo.
// It has nothing of this machine: a screen is handed that apart, as a session.Machine.
type Participant struct {
	room         *Room
	number       uint32 // 0 for the process's own, which the network knows as the process itself
	name, author string // author is whom its text is put down to
	role         Role
	guest        string // an ID, for someone who is not this machine's user
	changed      pulse.Signal
	frame        pace.Frame
	opening      sync.Mutex

	// These are under participants.mu.
	sites     []uint64
	followers []*Follower
	files     []*openFile
	place     place
}

// participants is those who take part through this process.
type participants struct {
	mu         sync.Mutex // the loop takes it, so its holder never waits for the loop
	all        []*Participant
	lastNumber uint32
	spareSites map[string][]uint64 // by author; a site is named in the store for ever, so few are made
}

// Own is the participant of whoever started this process. It stays until the room closes.
func (r *Room) Own() *Participant { return r.own }

func (r *Room) joinOwn() {
	name := r.options.Network.Name
	r.own = &Participant{room: r, name: name, author: name, role: Writer, changed: pulse.NewSignal(), sites: []uint64{r.site}}
	r.here.all, r.here.spareSites = []*Participant{r.own}, map[string][]uint64{}
}

// Join lets one more person take part, until Leave.
func (r *Room) Join(name string, role Role) (*Participant, error) {
	return r.joinAs(name, name, role, pulse.NewSignal())
}

func (r *Room) joinAs(name, author string, role Role, changed pulse.Signal) (*Participant, error) {
	here := &r.here
	here.mu.Lock()
	defer here.mu.Unlock()
	if len(slices.DeleteFunc(slices.Clone(here.all), (*Participant).isGuest)) > maxEditors { // guests have a limit of their own
		return nil, fmt.Errorf("%d editors are connected already, which is the limit: close one", maxEditors)
	}
	p := &Participant{room: r, name: name, author: author, role: role, changed: changed}
	here.add(p)
	return p, nil
}

// add needs mu.
func (here *participants) add(p *Participant) {
	here.lastNumber++
	p.number, here.all = here.lastNumber, append(here.all, p)
	p.show()
}

func (p *Participant) isGuest() bool { return p.guest != "" }

// isViewer reports whether the others are to see a viewer in the participant, whatever this device is.
func (p *Participant) isViewer() bool { return p.isGuest() && p.role != Writer }

// Leave closes the participant's files, and takes its cursors away.
func (p *Participant) Leave() {
	here := &p.room.here
	for _, file := range p.openFiles() {
		p.release(file)
	}
	here.mu.Lock()
	defer here.mu.Unlock()
	here.all = slices.DeleteFunc(here.all, func(other *Participant) bool { return other == p })
	here.spareSites[p.author], p.sites = append(here.spareSites[p.author], p.sites...), nil
	p.show()
}

// Frame is for the participant's screen to say when it draws, so that its keys are on the screen before they go anywhere else.
func (p *Participant) Frame() *pace.Frame { return &p.frame }

// Store returns once all that the participant's copies hold would outlast this process.
func (p *Participant) Store() {
	p.room.loop.call(func() {}) // which takes what was typed
	_ = p.room.journal.write()  // it reports its own failure
}

func (p *Participant) readOnly() bool {
	node := p.room.network()
	return p.role != Writer || p.room.options.ReadOnly || node != nil && node.Status().Viewer
}

// follow gives the participant a copy of a text, with a site that none of its other copies of that text has. It needs opening.
func (p *Participant) follow(t *text, changed pulse.Signal) *Follower {
	here := &p.room.here
	here.mu.Lock()
	free := slices.IndexFunc(p.sites, func(site uint64) bool {
		return !slices.ContainsFunc(p.followers, func(f *Follower) bool { return f.document == t.document && f.site == site })
	})
	if free < 0 {
		spare := here.spareSites[p.author]
		if len(spare) == 0 {
			spare = []uint64{member.SiteFor(p.author, filesite.ForTyping())}
		}
		free, p.sites, here.spareSites[p.author] = len(p.sites), append(p.sites, spare[0]), spare[1:]
	}
	site := p.sites[free]
	here.mu.Unlock()
	follower := t.follow(site, changed)
	follower.frame, follower.foreign = &p.frame, p.isGuest()
	if node := p.room.network(); node != nil && p.number != 0 && !p.readOnly() { // the process's own site is named at its first edit
		node.NameSite(site, p.author)
	}
	here.mu.Lock()
	defer here.mu.Unlock()
	p.followers = append(p.followers, follower)
	return follower
}

func (p *Participant) unfollow(t *text, follower *Follower) {
	follower.Close()
	p.room.texts.done(t)
	p.room.here.mu.Lock()
	defer p.room.here.mu.Unlock()
	p.followers = slices.DeleteFunc(p.followers, func(other *Follower) bool { return other == follower })
}

func (p *Participant) moveTo(id manifest.ID, cursors []session.Cursor) {
	p.room.here.mu.Lock()
	defer p.room.here.mu.Unlock()
	p.place = place{Doc: id, Cursors: slices.Clone(cursors)}
	p.show()
}

// show tells everyone else where the participant is, or that it has gone. It needs participants.mu.
func (p *Participant) show() {
	var joined []editor
	for _, other := range p.room.here.all {
		if other != p {
			other.wake()
		}
		if p.number != 0 && other.number != 0 {
			joined = append(joined, editor{ID: other.number, Name: other.name, Place: other.place, Guest: other.isGuest(), Viewer: other.isViewer()})
		}
	}
	if presence := &p.room.peers.presence; p.number == 0 {
		presence.setCursors(p.place.Doc, p.place.Cursors)
	} else {
		presence.setEditors(joined)
	}
}

// wake needs participants.mu.
func (p *Participant) wake() {
	p.changed.Raise()
	for _, file := range p.files {
		file.screen.changed.Raise()
	}
}

func (here *participants) wakeAll() {
	here.mu.Lock()
	defer here.mu.Unlock()
	for _, p := range here.all {
		p.wake()
	}
}

// Terminals counts the further terminals whose screens this process runs.
func (r *Room) Terminals() int { return int(r.sockets.terminals.Load()) }

// company is a status whose Peers include the other participants of this process, and where each of its Peers is.
func (p *Participant) company(status session.Status) (session.Status, []place) {
	r := p.room
	places := make([]place, len(status.Peers))
	for i, peer := range status.Peers {
		places[i], _ = r.peers.placeOf(peer.ID)
	}
	r.here.mu.Lock()
	defer r.here.mu.Unlock()
	for _, other := range r.here.all {
		if other == p {
			continue
		}
		id := "here/" + strconv.Itoa(int(other.number)) // a peer's is hexadecimal
		peer := session.Peer{ID: id, Name: other.name, Fingerprint: status.Fingerprint, Viewer: status.Viewer || other.isViewer(), Route: "this machine"}
		if other.isGuest() {
			peer.Guest, peer.Route = other.guest, "guest by ssh"
		}
		status.Peers = append(status.Peers, peer)
		places = append(places, other.place)
	}
	if len(r.here.all) > 1 && status.Link == session.Alone {
		status.Link, status.Hint = session.InStep, ""
	}
	return status, places
}

// statusIn is what the participant's screen says, with the cursors of those who are in one file.
func (p *Participant) statusIn(id manifest.ID) session.Status {
	r := p.room
	status, places := p.company(r.status())
	shown := r.shown.Load()
	status.Name, status.ReadOnly = p.name, status.ReadOnly || p.role != Writer
	status.Question, status.Listing, status.Missed = r.question(), shown.Listing, shown.Missed
	status.Arrived, status.Awaited, status.Waiting = shown.Arrived, shown.Awaited, shown.waiting
	if status.Hint != "" && r.only == nil {
		status.Hint += " " + r.folderForPeer()
	}
	for i, at := range places {
		peer := &status.Peers[i]
		peer.Cursor, peer.More = nil, nil
		if at.Doc == (manifest.ID{}) {
			continue
		}
		peer.Path, _ = r.PathOf(at.Doc)
		if at.Doc == id && len(at.Cursors) > 0 {
			peer.Cursor, peer.More = new(at.Cursors[0]), at.Cursors[1:]
		}
	}
	return status
}

// folderForPeer is the argument with which a joiner gets the files on disk, in a folder named as this one is.
func (r *Room) folderForPeer() string {
	name := "shared"
	if r.home != nil {
		name = filepath.Base(r.home.root)
	}
	return safetext.ShellWord("./" + name + "/")
}
