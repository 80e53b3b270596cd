package membersim

import (
	"crypto/ed25519"
	"encoding/base32"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// Run plays the schedule of a seed, and returns what happened.
func Run(seed uint64) (trace string, err error) {
	const steps = 120
	if seed%4 == 0 {
		const starts = 12 // they are short
		for i := uint64(0); i < starts && err == nil; i++ {
			trace, err = runStart(seed+i<<32, i > 0)
		}
		for i := uint64(0); i < starts && err == nil; i++ {
			trace, err = runStartOnOneYesEach(seed+i<<32, int(i%3))
		}
		return trace, err
	}
	w := newWorld(seed, 4+int(seed%4))
	for _, d := range w.devices {
		d.knowsSecret = w.random.IntN(4) == 0
	}
	if seed%8 != 1 {
		w.gather()
	}
	for step := 0; step < steps && w.failure == nil; step++ {
		d, other := w.pick(), w.pick()
		w.clock = w.clock.Add(time.Second)
		w.act(d, other)
		w.follow(d)
		w.flow(w.random.IntN(8))
	}
	if w.failure == nil {
		w.heal()
		w.checkAgreement()
	}
	return w.trace.String(), w.failure
}

// runStart has three who each founded the room meet at once, by a secret or by a yes to whoever asks. They must end in one room.
// In a hectic start nobody has text at first, and people type and make invites at any moment.
func runStart(seed uint64, hectic bool) (trace string, err error) {
	w := newWorld(seed, 3)
	bySecret := w.random.IntN(2) == 0
	for _, d := range w.devices {
		d.knowsSecret = bySecret
		if !hectic && w.random.IntN(2) == 0 {
			d.NoteText()
		}
	}
	for range 12 {
		w.link(w.pick(), w.pick())
		if hectic && bySecret {
			w.raiseClaim(w.pick())
		}
		w.flow(w.random.IntN(3))
	}
	for round := range 6 {
		for _, e := range slices.Clone(w.ends) {
			w.answer(e, false)
			if round == 0 && w.random.IntN(8) == 0 && !bySecret {
				w.log("%s types", e.at.name)
				e.at.NoteText()
				w.follow(e.at)
			}
			if round < 2 && hectic {
				w.raiseClaim(e.at)
			}
			w.flow(w.random.IntN(3))
		}
		w.heal()
	}
	w.checkOneRoom()
	return w.trace.String(), w.failure
}

// runStartOnOneYesEach is a start in which most rooms have text, and nobody answers twice about one device.
// So many links drop, each just as one end has admitted the other.
func runStartOnOneYesEach(seed uint64, drops int) (trace string, err error) {
	w := newWorld(seed, 3)
	for _, d := range w.devices {
		if w.random.IntN(4) > 0 {
			d.NoteText()
		}
	}
	w.heal()
	answered, haste := map[[2]*device]bool{}, 1+w.random.IntN(4)
	for range 6 {
		for _, i := range w.random.Perm(6) {
			d := w.devices[i/2]
			other := w.devices[(i/2+1+i%2)%3]
			if e := w.between(d, other); e != nil && e.ruling.Standing == wire.Asking && !answered[[2]*device{d, other}] {
				answered[[2]*device{d, other}] = true
				w.answer(e, false)
			}
			drops = w.flowAndDrop(w.random.IntN(haste), drops)
		}
		drops = w.flowAndDrop(100, drops)
		w.heal()
	}
	w.checkOneRoom()
	return w.trace.String(), w.failure
}

// flowAndDrop is flow, but cuts links on which a joiner is about to be shown the list. It returns how many drops are left.
func (w *world) flowAndDrop(most, drops int) int {
	for range most {
		w.flow(1)
		at := slices.IndexFunc(w.ends, func(e *end) bool { return e.ruling.Joins != 0 && e.far.at.Device(e.at.Self()).State.In() })
		if at >= 0 && drops > 0 {
			w.cut(w.ends[at])
			w.beat()
			drops--
		}
	}
	return drops
}

// raiseClaim may give a device a reason more to keep its room.
func (w *world) raiseClaim(d *device) {
	switch w.random.IntN(6) {
	case 0:
		w.invite(d, 1)
	case 1, 2:
		w.log("%s types", d.name)
		d.NoteText()
	}
	w.follow(d)
}

func (w *world) pick() *device { return w.devices[w.random.IntN(len(w.devices))] }

// gather brings most devices into one room, each by an invite of one who is in.
func (w *world) gather() {
	for i, d := range w.devices[1 : len(w.devices)-1] {
		host := w.devices[w.random.IntN(i+1)]
		if host.MayAct() != nil {
			host = w.devices[0]
		}
		w.invite(host, min(w.random.IntN(5), 1))
		w.paste(d, w.invites[len(w.invites)-1])
		w.link(d, host)
		w.flow(1000)
	}
}

func (w *world) act(d, other *device) {
	ends := w.endsAt(d)
	switch roll := w.random.IntN(100); {
	case roll < 30:
		w.link(d, other)
	case roll < 40 && len(ends) > 0:
		w.cut(ends[w.random.IntN(len(ends))])
	case roll < 43:
		w.partition()
	case roll < 53 && len(ends) > 0:
		w.answer(ends[w.random.IntN(len(ends))], w.random.IntN(5) == 0)
	case roll < 56:
		w.log("%s types", d.name)
		d.NoteText()
	case roll < 61:
		w.invite(d, w.random.IntN(3))
	case roll < 68 && len(w.invites) > 0:
		w.paste(d, w.invites[w.random.IntN(len(w.invites))])
	case roll < 70 && len(w.invites) > 0:
		w.revoke(d, w.invites[w.random.IntN(len(w.invites))])
	case roll < 74:
		w.setState(d, other, member.Removed)
	case roll < 76:
		w.cross(d, other)
	case roll < 78:
		w.setState(d, other, member.Viewer)
	case roll < 82:
		w.setState(d, other, member.Member)
	case roll < 85:
		w.handOver(d, other)
	case roll < 89:
		w.forge(d, other, []member.Kind{member.Removal, member.Handover, member.Admission}[w.random.IntN(3)])
	case roll < 93:
		w.log("%s crashes", d.name)
		d.save(w.random.IntN(len(d.Unsaved()) + 1))
		d.hadVisitors = d.hadVisitors && len(d.Unsaved()) == 0
		w.restart(d, d.token)
	case roll < 94:
		w.log("%s leaves", d.name)
		w.found(d)
	default:
		w.beat()
		w.clock = w.clock.Add(time.Duration(w.random.IntN(10)) * time.Minute)
		w.checkStore(d)
	}
}

func (w *world) partition() {
	side := map[*device]bool{}
	for _, d := range w.devices {
		side[d] = w.random.IntN(2) == 0
	}
	for _, e := range slices.Clone(w.ends) {
		if side[e.at] && !side[e.far.at] {
			w.cut(e)
		}
	}
}

// answer is a person's yes, if a device asks on this link.
func (w *world) answer(e *end, view bool) {
	d := e.at
	if e.ruling.Standing != wire.Asking || d.Agree(e.Device, e.Name, view, new(e.About), w.now(d)) != nil {
		return
	}
	w.log("%s says yes to %s, view %v", d.name, e.Name, view)
	w.yeses[yes{d, e.Device, d.room}] = d.HasText()
	w.sawCompany[yes{d, e.Device, e.About.ID}] = e.About.Members > 0
	w.welcome(d, e.Device, view)
	d.save(len(d.Unsaved()))
	w.follow(d)
}

func (w *world) invite(d *device, uses int) {
	secret := fmt.Appendf(nil, "%016x", w.random.Uint64())
	if made, err := d.NewInvite(secret, w.now(d).Add(30*time.Minute), uses); err == nil {
		w.log("%s makes invite %s for %d", d.name, made.ID, uses)
		w.invites = append(w.invites, &invite{Invite: made, endedAt: map[*device]bool{}})
		d.save(len(d.Unsaved()))
	}
}

func (w *world) paste(d *device, i *invite) {
	w.log("%s pastes invite %s", d.name, i.ID)
	d.save(len(d.Unsaved()))
	w.restart(d, i.Token(roomName, nil))
}

func (w *world) revoke(d *device, i *invite) {
	if _, known := d.Invite(i.ID); known && d.MayAct() == nil {
		w.log("%s revokes invite %s", d.name, i.ID)
		d.Revoke(i.ID, w.now(d))
		i.endedAt[d] = i.endedAt[d] || w.onlyOwner(d)
		d.save(len(d.Unsaved()))
	}
}

func (w *world) setState(d, other *device, to member.State) {
	was := d.Device(other.Self()).State
	if was == to || to == member.Removed && !was.In() {
		return
	}
	err := d.SetState(other.Self(), to, w.now(d))
	w.log("%s makes %s %s: %v", d.name, other.name, to, err)
	w.checkChange(d, other, was, to, err)
	d.save(len(d.Unsaved()))
}

// cross has two devices remove each other, and a third, while apart.
func (w *world) cross(a, b *device) {
	w.partition()
	for _, pair := range [][2]*device{{a, b}, {b, a}, {b, w.pick()}} {
		w.setState(pair[0], pair[1], member.Removed)
	}
	w.follow(b)
}

func (w *world) handOver(d, heir *device) {
	letInBy := d.Device(heir.Self()).By
	if d.HandOver(heir.Self(), w.now(d)) == nil {
		w.log("%s hands over to %s", d.name, heir.name)
		w.owners[d.room] = append(w.owners[d.room], heir.Self())
		delete(w.shutOut, seat{d.room, heir.Self()})
		d.save(len(d.Unsaved()))
		// Whoever let the heir in could remove it until now.
		if host := w.byFingerprint(letInBy); host != d && host.room == d.room {
			w.forge(host, heir, member.Removal)
		}
	}
}

// forge is an altered program, which signs an act that the real one refuses to.
func (w *world) forge(d, target *device, kind member.Kind) {
	d.save(len(d.Unsaved()))
	a := member.Act{Room: d.room, Kind: kind, Device: target.Self(), Time: w.now(d).Unix()}
	mayAdmit := d.Device(d.Self()).State == member.Member && d.Device(a.Device).State != member.Removed
	// A former owner's second handover would split the room between those who heard one first and the other.
	if slices.Contains(w.owners[d.room], d.Self()) && (a.Kind != member.Removal || d.Device(d.Self()).Owner) || a.Kind == member.Admission && mayAdmit {
		return
	}
	for _, line := range d.store {
		if held, name := readAct(line); held.Room == d.room && held.Kind != member.Invitation {
			a.Knew = append(a.Knew, name)
		}
	}
	w.log("%s forges a %s of %s", d.name, a.Kind, target.name)
	if a.Kind == member.Admission && w.editors[seat{d.room, d.Self()}] {
		w.welcomed[seat{d.room, a.Device}], w.editors[seat{d.room, a.Device}] = true, true
		w.letIn[yes{d, a.Device, d.room}] = true
	}
	body, _ := json.Marshal(a) // it always marshals
	public, text := d.key.Public().(ed25519.PublicKey), base64.StdEncoding.EncodeToString
	signature := ed25519.Sign(d.key, wire.RecordHash(wire.RoomID(roomName), public, body))
	d.store = append(d.store, fmt.Appendf(nil, `{"v":3,"key":"%s","act":%s,"signature":"%s"}`, text(public), body, text(signature)))
	d.Load(d.store)
}

// readAct returns the zero Act for a line that holds none.
func readAct(line []byte) (a member.Act, name string) {
	var sealed struct {
		Key []byte
		Act json.RawMessage
	}
	if json.Unmarshal(line, &sealed) != nil || json.Unmarshal(sealed.Act, &a) != nil {
		return member.Act{}, ""
	}
	hash := wire.RecordHash(wire.RoomID(roomName), sealed.Key, sealed.Act)
	return a, base32.StdEncoding.WithPadding(base32.NoPadding).EncodeToString(hash[:16])
}
