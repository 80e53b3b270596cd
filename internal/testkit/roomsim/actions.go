package roomsim

import (
	"fmt"
	"path"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/testkit/fakenet"
)

// action is something that a step can do at a peer.
type action struct {
	name   string
	weight int
	do     func(*peer)
}

// commonActions are those of a folder and of a text.
var commonActions = []action{
	{"blink", 10, func(p *peer) { p.waitUpTo(100 * time.Millisecond) }},
	{"wait", 14, func(p *peer) { p.waitUpTo(time.Second) }},
	{"rest", 2, func(p *peer) { p.rest() }},
	{"start", 8, (*peer).start},
	{"answer", 6, (*peer).answerAtRandom},
	{"save", 10, withFile((*peer).edit)},
	{"type", 10, onScreen((*peer).typeIn)},
	{"close files", 2, (*peer).closeFiles},
	{"restore", 1, running((*peer).restore)},
	{"make viewer", 2, func(p *peer) { p.setViewer(true) }},
	{"make member", 3, func(p *peer) { p.setViewer(false) }},
	{"fill disk", 1, func(p *peer) { p.disk.SetFull(true) }},
	{"free disk", 3, func(p *peer) { p.disk.SetFull(false) }},
	{"bad network", 2, func(p *peer) {
		p.net.SetFaults(fakenet.Faults{Loss: 0.2, MaxDelay: 300 * time.Millisecond, TrustViewers: true})
	}},
	{"cut", 2, func(p *peer) { p.net.Cut(p.name, pick(p.world, p.peers).name) }},
	{"isolate", 3, (*peer).isolate},
	{"time apart", 1, func(p *peer) { p.isolate(); p.wait(apartAfter) }},
	{"heal", 3, func(p *peer) { p.heal() }},
	{"stop", 1, (*peer).stop},
	{"kill", 2, (*peer).kill},
	{"kill soon", 3, (*peer).killSoon},
}

var folderActions = []action{
	{"yes", 3, func(p *peer) { p.sayYes(func(string) bool { return p.oneIn(2) && p.isMounted() }) }}, // or a kill would rightly forget it
	{"create", 4, atNewPath(func(p *peer, path string) { p.create(path, p.newText(p)) })},
	{"create binary", 2, atNewPath(func(p *peer, path string) { p.create(path, p.newBinary(p)) })},
	{"create many", 1, func(p *peer) { p.createMany(fmt.Sprint("many", p.lastTitle)) }},
	{"create private", 3, (*peer).createPrivate},
	{"chmod", 1, withFile((*peer).flipMode)},
	{"mv", 5, withFile(func(p *peer, from string) { p.mv(from, p.randomPath()) })},
	{"mv folder", 2, withFile(func(p *peer, file string) { p.mvFolder(path.Dir(file), pick(p.world, folders[1:])) })},
	{"rm", 3, withFile((*peer).rm)},
	{"rm folder", 1, withFile(func(p *peer, file string) { p.rmFolder(path.Dir(file)) })},
	{"order create", 2, running(atNewPath((*peer).orderCreate))},
	{"order rename", 3, onScreen(func(p *peer, from string) { p.orderRename(from, p.randomPath()) })},
	{"order remove", 2, onScreen((*peer).orderRemove)},
	{"turn choosy", 1, func(p *peer) { p.stop(); p.choosy = true; p.start() }},
	{"unmount", 1, func(p *peer) { must(p.disk.Unmount()) }},
	{"mount", 3, func(p *peer) { must(p.disk.Mount()) }},
	{"lose events", 1, (*peer).loseEvents},
	{"hear again", 3, (*peer).hearAgain},
}

// apartAfter is longer than keys may cross, so that what was typed then merges by lines.
const apartAfter = 31 * time.Second

// There are few names, so that peers often choose the same. One is a file's and a folder's.
var (
	folders = []string{".", "src", "lib", "src/sub"}
	names   = []string{"a.go", "b.go", "c.py", "d.go", "notes", "logo", "lib"}
)

func (w *world) waitUpTo(span time.Duration) { w.wait(time.Duration(w.random.Int64N(int64(span)))) }

func (w *world) randomPath() string { return path.Join(pick(w, folders), pick(w, names)) }

func running(do func(*peer)) func(*peer) {
	return func(p *peer) {
		if p.process != nil {
			do(p)
		}
	}
}

func atNewPath(do func(*peer, string)) func(*peer) {
	return func(p *peer) {
		if path := p.randomPath(); p.isFree(path) {
			do(p, path)
		}
	}
}

func withFile(do func(*peer, string)) func(*peer) {
	return func(p *peer) {
		if paths := p.paths(); len(paths) > 0 {
			do(p, pick(p.world, paths))
		}
	}
}

// onScreen picks one of the files that the room lists.
func onScreen(do func(*peer, string)) func(*peer) {
	return running(func(p *peer) {
		if entries := slices.DeleteFunc(p.list(), func(e session.Entry) bool { return markPattern.MatchString(e.Path) }); len(entries) > 0 {
			do(p, pick(p.world, entries).Path)
		}
	})
}
