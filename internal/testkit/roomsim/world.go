package roomsim

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing/synctest"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/room"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/testkit/fakenet"
)

const (
	// instant passes between two steps.
	instant = 3 * time.Millisecond
	moment  = 350 * time.Millisecond
	// longestPause is more than a room ever waits before it acts on a change.
	longestPause = 3500 * time.Millisecond
)

// goodNetwork passes on a viewer's changes, so that only the viewer's own room holds them back.
var goodNetwork = fakenet.Faults{MaxDelay: 2 * time.Millisecond, TrustViewers: true}

var people = []string{"ana", "ben", "cy", "dee"}

// world is the peers and the network between them.
type world struct {
	dir     string
	oneText bool
	peers   []*peer
	net     *fakenet.Net
	random  *rand.Rand
	began   time.Time
	folders int // made in dir so far
	oracle

	changesSent atomic.Int64

	mu          sync.Mutex // for all that the rooms' goroutines touch
	trace       strings.Builder
	broken      error                // what one of them has seen
	marks       map[string]*mark     // those that must still stay at home
	standings   map[string][]byte    // the last that each peer sent
	roleChanged map[string]time.Time // when each last changed its role
}

func newWorld(dir string) *world {
	// The rooms wake on a grid that begins when this process did. Each run begins at the same place on it.
	time.Sleep(time.Until(pulse.Next(time.Now(), time.Hour)))
	w := &world{
		dir: dir, net: fakenet.New(0, goodNetwork), random: rand.New(rand.NewPCG(0, 0)), began: time.Now(),
		oracle: newOracle(), marks: map[string]*mark{}, standings: map[string][]byte{}, roleChanged: map[string]time.Time{},
	}
	w.net.Tap(w.overhear)
	return w
}

func (w *world) locked(do func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	do()
}

func (w *world) logf(format string, args ...any) {
	line := fmt.Sprintf(format, args...)
	w.locked(func() { fmt.Fprintf(&w.trace, "%8.3f %s\n", time.Since(w.began).Seconds(), line) })
}

func (w *world) traced() (trace string) {
	w.locked(func() { trace = w.trace.String() })
	return trace
}

// failLater is fail for a room's goroutine.
func (w *world) failLater(format string, args ...any) {
	w.locked(func() {
		if w.broken == nil {
			w.broken = fmt.Errorf(format, args...)
		}
	})
}

func pick[T any](w *world, from []T) T { return from[w.random.IntN(len(from))] }

func (w *world) oneIn(n int) bool { return w.random.IntN(n) == 0 }

// beginFolder gives the even peers equal clones, and the odd ones empty folders.
func (w *world) beginFolder(s Schedule) {
	first := map[string]string{}
	for _, path := range []string{"a.go", "b.go", "src/a.go", "src/notes", "src/sub/c.py"} {
		first[path] = w.newText(nil)
	}
	first["logo"] = w.newBinary(nil)
	for i := range s.Peers {
		p := w.newPeer(people[i])
		w.peers = append(w.peers, p)
		for _, path := range slices.Sorted(maps.Keys(first)) {
			if i%2 == 0 {
				p.put(path, first[path], false)
			}
		}
		if s.Unrelated {
			p.isolate()
		}
		w.wait(instant)
		p.start()
	}
	if !s.Unrelated {
		w.rest()
		w.expect("the first sync", first)
		w.expectNoQuestion()
	}
}

// end leaves no goroutine in the bubble.
func (w *world) end() {
	for _, p := range w.peers {
		p.abandon()
	}
	for _, p := range w.peers {
		p.dying.Wait()
	}
	time.Sleep(longestPause)
}

// wait lets time go by, and every goroutine come to rest.
func (w *world) wait(span time.Duration) {
	time.Sleep(span)
	synctest.Wait()
	for _, p := range w.peers {
		p.buryIfKilled()
	}
	var broken error
	w.locked(func() { broken = w.broken })
	must(broken)
}

func (w *world) activity() int64 {
	sum := w.changesSent.Load()
	for _, p := range w.peers {
		sum += int64(p.disk.Changes())
	}
	return sum
}

// rest lets time pass until nothing has happened for longer than any pause of the rooms.
func (w *world) rest() {
	began := time.Now()
	for last, lastAt := w.activity(), began; time.Since(lastAt) < longestPause; {
		w.wait(moment)
		if now := w.activity(); now != last {
			last, lastAt = now, time.Now()
		}
		if time.Since(began) > 2*time.Minute {
			fail("the peers never come to rest")
		}
	}
	for _, p := range w.peers {
		if p.process != nil && !p.deaf && p.isMounted() && p.question() == nil && len(p.room.Waiting()) == 0 {
			clear(p.vacated)
		}
	}
}

func (w *world) heal() {
	for i, p := range w.peers {
		for _, other := range w.peers[:i] {
			w.net.Mend(p.name, other.name)
		}
	}
}

// mend ends every fault but a folder's absence, starts every peer, and waits.
func (w *world) mend() {
	w.net.SetFaults(goodNetwork)
	w.heal()
	for _, p := range w.peers {
		p.disk.SetFull(false)
		p.hearAgain()
		p.killWhen(nil)
		if p.staysApart {
			p.stop()
		}
		p.start()
	}
	w.rest()
}

// settleAndCheck mends everything, answers every question, and holds the result to the promises.
func (w *world) settleAndCheck() map[string]string {
	w.logf("settle")
	w.mend()
	for rounds := 0; w.settleOne(); rounds++ {
		w.mend()
		if rounds > 20 {
			fail("the questions never end")
		}
	}
	w.checkMarks()
	files := w.peers[0].sharedFiles()
	w.expect(w.peers[0].name+"'s folder", files)
	for _, p := range w.peers {
		p.checkAtRest(w.peers[0])
		p.agreed.Store(false)
	}
	w.checkWords(files)
	w.checkHistory(files)
	w.startOver(files)
	return files
}

// settleOne does what a person must before the folders can be equal, and reports whether there was anything.
func (w *world) settleOne() (acted bool) {
	for _, p := range w.peers {
		if p.viewer {
			p.setViewer(false)
			acted = true
		}
	}
	for _, p := range w.peers {
		if !acted && p.question() != nil {
			p.answer("write-back", "take-theirs", "remove", "share")
			return true
		}
	}
	for _, p := range w.peers {
		acted = acted || p.sayYes(func(path string) bool { return !markPattern.MatchString(path) }) || p.acceptArriving()
	}
	return acted
}

// acceptArriving says yes to the files that tools would run, one of which a restore may have brought back.
func (p *peer) acceptArriving() (acted bool) {
	if p.process == nil || p.oneText {
		return false
	}
	for _, waiting := range p.room.Waiting() {
		if waiting.Arriving {
			must(p.room.Accept(waiting.Path, p.textOf(waiting.Path)))
			acted = true
		}
	}
	return acted
}

// expect holds every peer's folder to some files.
func (w *world) expect(what string, files map[string]string) {
	for _, p := range w.peers {
		p.expectHere(what, files)
	}
}

func (p *peer) expectHere(what string, files map[string]string) {
	has := p.sharedFiles()
	all := maps.Clone(has)
	maps.Copy(all, files)
	for _, path := range slices.Sorted(maps.Keys(all)) {
		if has[path] != files[path] {
			fail("%s: %s has %s at %s, and not %s", what, p.name, brief(has[path]), path, brief(files[path]))
		}
	}
}

func (w *world) expectNoQuestion() {
	for _, p := range w.peers {
		if q := p.question(); q != nil {
			fail("%s is asked for no reason: %v", p.name, q)
		}
	}
}

// checkAtRest holds a peer's room and its store to its disk, and its modes and standing to another's.
func (p *peer) checkAtRest(other *peer) {
	s := p.openStore()
	defer s.Close() //nolint:errcheck // only read
	stored, err := room.ReadFolder(s)
	must(err)
	inStore := map[string]string{}
	for _, entry := range p.list() {
		inStore[entry.Path], err = stored.Content(p.inRoom(entry.Path))
		must(err)
		if !entry.Binary && p.textOf(entry.Path) != inStore[entry.Path] {
			fail("%s's room has %s at %s, and its store %s", p.name, brief(p.textOf(entry.Path)), entry.Path, brief(inStore[entry.Path]))
		}
		if !p.oneText && p.isExecutable(entry.Path) != other.isExecutable(entry.Path) {
			fail("%s and %s differ in the mode of %s", p.name, other.name, entry.Path)
		}
	}
	p.expectHere("its own store", inStore)
	if status := p.room.Own().Screen().Status(); status.Problem != "" || status.Awaited > 0 || status.Link != session.InStep {
		fail("%s is not at rest: it is %v, awaits %d files, and has the problem %q", p.name, status.Link, status.Awaited, status.Problem)
	}
	if mine, theirs := p.standing(), other.standing(); mine.Entries != theirs.Entries || mine.Texts != theirs.Texts {
		fail("%s and %s have equal files, but stand at %+v and %+v", p.name, other.name, mine, theirs)
	}
}

// standing is what a peer last told the others. While two differ, they go on comparing their files.
func (p *peer) standing() project.Standing {
	var sent []byte
	p.locked(func() { sent = p.standings[p.name] })
	standing, err := wire.Unmarshal[project.Standing](sent)
	must(err)
	return standing
}
