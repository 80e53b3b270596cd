// Package membersim drives member.Copy, the step that ships, on several devices with a fake network, store and clock.
// A seed gives one schedule, and the oracle judges it by what the people in it did.
package membersim

import (
	"bytes"
	"crypto/ed25519"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const roomName = "notes"

type device struct {
	*member.Copy
	name        string
	key         ed25519.PrivateKey
	store       [][]byte
	token       wire.Token
	knowsSecret bool
	skew        time.Duration
	judged      int // Len when its links were last judged

	room        string // as the oracle last saw it
	hadOthers   bool   // on its list
	hadVisitors bool   // from that list, on an open link
}

// end is one device's end of a link.
type end struct {
	member.Visitor
	at       *device
	far      *end
	inbox    []message
	ruling   member.Ruling
	told     []byte
	promised bool // it has said that it joins
}

type message struct {
	verdict        *wire.Verdict
	proof          []byte
	shown, records []byte
}

type world struct {
	random  *rand.Rand
	clock   time.Time
	devices []*device
	ends    []*end
	trace   strings.Builder
	failure error
	history
}

func newWorld(seed uint64, size int) *world {
	w := &world{random: rand.New(rand.NewPCG(seed, 0)), clock: time.Unix(1800000000, 0), history: newHistory()}
	for _, name := range []string{"ana", "ben", "cai", "dee", "eve", "fay", "gus"}[:size] {
		secret := sha256.Sum256(fmt.Append(nil, name, seed))
		d := &device{name: name, key: ed25519.NewKeyFromSeed(secret[:]), skew: time.Duration(w.random.IntN(600)-300) * time.Second}
		d.Copy = member.New(roomName, d.key, false)
		w.devices = append(w.devices, d)
		w.found(d)
	}
	return w
}

func (w *world) now(d *device) time.Time { return w.clock.Add(d.skew) }

func (w *world) log(format string, args ...any) { fmt.Fprintf(&w.trace, format+"\n", args...) }

func (w *world) fail(format string, args ...any) {
	if w.failure == nil {
		w.failure = fmt.Errorf(format, args...)
		w.log("FAILS HERE")
	}
}

func (w *world) found(d *device) {
	d.Found(fmt.Sprint("mark", w.random.Uint32()), w.now(d))
	d.Introduce(d.name, w.now(d))
	w.noteFounding(d)
}

func (w *world) noteFounding(d *device) {
	d.room, d.hadOthers, d.hadVisitors = roomOf(d), false, false
	w.welcomed[seat{d.room, d.Self()}], w.owners[d.room] = true, []string{d.Self()}
	d.save(len(d.Unsaved()))
}

func roomOf(d *device) string { return d.About(false).ID }

func (d *device) save(count int) {
	d.store = append(d.store, d.Unsaved()[:count]...)
	d.Saved(count)
}

func (d *device) reopened() *member.Copy {
	c := member.New(roomName, d.key, false)
	c.Load(d.store)
	return c
}

// restart loses what was not stored.
func (w *world) restart(d *device, token wire.Token) {
	for _, e := range w.endsAt(d) {
		w.cut(e)
	}
	d.Copy, d.token = d.reopened(), token
	if token.Secret != nil {
		d.Expect(token)
	}
	d.Introduce(d.name, w.now(d))
	d.room, d.hadOthers = roomOf(d), hasOthers(d)
}

func (w *world) endsAt(d *device) []*end {
	return slices.DeleteFunc(slices.Clone(w.ends), func(e *end) bool { return e.at != d })
}

func (w *world) between(a, b *device) *end {
	for _, e := range w.ends {
		if e.at == a && e.far.at == b {
			return e
		}
	}
	return nil
}

func (w *world) link(a, b *device) {
	if a == b || w.between(a, b) != nil {
		return
	}
	w.log("%s meets %s", a.name, b.name)
	near, far := greeted(a, b), greeted(b, a)
	near.far, far.far = far, near
	w.ends = append(w.ends, near, far)
	w.judge(near)
	w.judge(far)
}

func greeted(at, by *device) *end {
	shown := by.token.Secret
	return &end{at: at, Visitor: member.Visitor{
		Device: by.Self(), Name: by.name, About: by.About(false), KnowsSecret: at.knowsSecret && by.knowsSecret,
		Invite: wire.InviteID(shown), Proves: func(secret []byte) bool { return bytes.Equal(secret, shown) },
	}}
}

// cut drops a link, and all that is on its way.
func (w *world) cut(e *end) {
	w.log("%s and %s part", e.at.name, e.far.at.name)
	w.ends = slices.DeleteFunc(w.ends, func(other *end) bool { return other == e || other == e.far })
	e.at.Part(&e.Visitor)
	e.far.at.Part(&e.far.Visitor)
}

func (w *world) judge(e *end) {
	if !slices.Contains(w.ends, e) {
		return
	}
	was, before := e.ruling, len(e.at.Unsaved())
	e.ruling = e.at.Judge(&e.Visitor, false, w.now(e.at))
	signed := e.at.Unsaved()[before:]
	w.checkFreshStart(e.at)
	w.checkRuling(e, signed)
	if was.Opens && (!e.ruling.Opens || was.View != e.ruling.View) {
		w.cut(e)
		return
	}
	if said := append(wire.Encode(e.ruling.Verdict).Body, e.ruling.Prove...); !bytes.Equal(said, e.told) {
		w.log("  %s to %s: %s, view %v, joins %v", e.at.name, e.far.at.name, e.ruling.Standing, e.ruling.View, e.ruling.Joins)
		e.told = said
		w.send(e, message{verdict: new(e.ruling.Verdict), proof: e.ruling.Prove})
	}
	if e.ruling.Show != nil {
		w.send(e, message{shown: e.ruling.Show})
	}
}

func (w *world) send(e *end, m message) {
	w.checkSent(e, m)
	e.far.inbox = append(e.far.inbox, m)
}

// follow judges a device's links until its list is at rest, and then passes on what is new, as the Node does.
func (w *world) follow(d *device) {
	const mostActs = 1000 // far more than one schedule has cause for
	for d.judged != d.Len() {
		if d.Len() > mostActs {
			w.fail("%s's list never stops growing", d.name)
			return
		}
		d.judged = d.Len()
		for _, e := range w.endsAt(d) {
			w.judge(e)
		}
	}
	for _, e := range w.endsAt(d) {
		for batch := d.Export(&e.Visitor, d.judged); batch != nil; batch = d.Export(&e.Visitor, d.judged) {
			w.send(e, message{records: batch})
		}
	}
	w.checkDevice(d)
}

func (w *world) deliver(e *end) {
	m, d := e.inbox[0], e.at
	e.inbox = e.inbox[1:]
	var err error
	switch {
	case m.verdict != nil:
		e.Said, e.About = *m.verdict, m.verdict.About
		e.Answers = m.proof != nil && bytes.Equal(m.proof, d.token.Secret)
		w.judge(e)
	case m.shown != nil:
		err = d.Hear(&e.Visitor, m.shown, w.now(d))
		w.checkJoin(e)
		w.judge(e)
	case e.ruling.Opens:
		err = d.Import(&e.Visitor, m.records)
	default:
		w.cut(e)
	}
	if err != nil {
		w.fail("%s refuses %s's records: %v", d.name, e.far.at.name, err)
	}
	w.follow(d)
}

// flow delivers up to so many messages, in any order between links, and reports whether there were any.
func (w *world) flow(most int) (busy bool) {
	for range most {
		due := slices.DeleteFunc(slices.Clone(w.ends), func(e *end) bool { return len(e.inbox) == 0 })
		if len(due) == 0 || w.failure != nil { // a faulty list may talk for ever
			break
		}
		busy = true
		w.deliver(due[w.random.IntN(len(due))])
	}
	return busy
}

// beat lets some seconds pass.
func (w *world) beat() {
	w.clock = w.clock.Add(3 * time.Second)
	for _, d := range w.devices {
		d.judged = -1
		w.follow(d)
	}
}

// heal links everyone, until nothing more is said.
func (w *world) heal() {
	const mostRounds = 40
	w.log("all meet")
	for range mostRounds {
		for _, a := range w.devices {
			for _, b := range w.devices {
				w.link(a, b)
			}
		}
		w.beat()
		if !w.flow(10_000) {
			return
		}
	}
	w.fail("they never come to rest")
}
