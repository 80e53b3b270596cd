package membersim

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// history is what the people did. The oracle judges by it, and not by the rules that it tests.
type history struct {
	owners     map[string][]string // by room, in turn
	welcomed   map[seat]bool       // someone there gave it a way in
	editors    map[seat]bool       // and not only to watch
	yeses      map[yes]bool        // whether the room had text then
	sawCompany map[yes]bool        // by the device's room: whether the person was shown others in it
	letIn      map[yes]bool
	shutOut    map[seat][]byte    // an owner's removal, which no owner has undone
	removedBy  map[string]*device // by that line
	invites    []*invite
}

type seat struct{ room, device string }

type yes struct {
	by           *device
	device, room string
}

type invite struct {
	member.Invite
	endedAt map[*device]bool
	usedBy  []string
}

func newHistory() history {
	return history{
		owners: map[string][]string{}, welcomed: map[seat]bool{}, editors: map[seat]bool{},
		yeses: map[yes]bool{}, sawCompany: map[yes]bool{}, letIn: map[yes]bool{}, shutOut: map[seat][]byte{}, removedBy: map[string]*device{},
	}
}

func (w *world) welcome(by *device, device string, view bool) {
	at := seat{by.room, device}
	w.welcomed[at], w.editors[at], w.letIn[yes{by, device, by.room}] = true, w.editors[at] || !view, true
}

func (w *world) onlyOwner(d *device) bool { return slices.Equal(w.owners[d.room], []string{d.Self()}) }

func (w *world) ownsNow(d *device) bool {
	owners := w.owners[d.room]
	return owners[len(owners)-1] == d.Self() && d.Device(d.Self()).Owner
}

func hasOthers(d *device) bool { return d.About(false).Members > 0 }

func (d *device) holds(line []byte) bool {
	return slices.ContainsFunc(slices.Concat(d.store, d.Unsaved()), func(held []byte) bool { return bytes.Equal(held, line) })
}

// checkChange holds a person's command to who may give it, and to its effect.
func (w *world) checkChange(d, other *device, was, to member.State, refusal error) {
	at := seat{d.room, other.Self()}
	if refusal != nil {
		if w.ownsNow(d) && d != other && !d.Watching() {
			w.fail("the owner %s is refused: %v", d.name, refusal)
		}
		return
	}
	if is := d.Device(other.Self()).State; is != to {
		w.fail("%s made %s %s, and lists it as %q", d.name, other.name, to, is)
	}
	if to == member.Member || to == member.Viewer && was != member.Member {
		w.welcome(d, other.Self(), to == member.Viewer)
		if slices.Contains(w.owners[d.room], d.Self()) {
			delete(w.shutOut, at)
		}
		return
	}
	if !w.ownsNow(d) {
		return
	}
	for _, i := range w.invites {
		_, known := d.Invite(i.ID)
		i.endedAt[d] = i.endedAt[d] || known && w.onlyOwner(d)
	}
	if unsaved := d.Unsaved(); to == member.Removed {
		w.shutOut[at] = unsaved[len(unsaved)-1]
		w.removedBy[string(w.shutOut[at])] = d
	}
}

// checkRuling sees to it that a link opens, and a device is put on the list, only for a reason.
func (w *world) checkRuling(e *end, signed [][]byte) {
	d, visitor := e.at, e.far.at
	for _, line := range signed {
		a, _ := readAct(line)
		if a.Kind != member.Admission {
			continue
		}
		w.log("  %s admits %s by %s", d.name, visitor.name, a.How)
		switch {
		case a.Invite != "":
			w.checkUse(d, visitor, a)
		case a.View && d.Device(a.Device).State == member.Viewer && w.welcomed[seat{d.room, a.Device}]:
		case a.How == member.BySecret && e.KnowsSecret:
		case !w.yesHolds(e):
			w.fail("%s admits %s, for no reason that still holds", d.name, visitor.name)
		}
		w.welcome(d, a.Device, a.View)
	}
	state, showsInvite := d.Device(e.Device).State, visitor.token.Secret != nil
	if e.ruling.Standing.Accepted() && !state.In() && !e.KnowsSecret && !e.Answers && !showsInvite && !w.yesHolds(e) {
		w.fail("%s accepts %s, for no reason that still holds", d.name, visitor.name)
	}
	if e.ruling.Joins != 0 && !e.promised {
		e.promised = true
		w.checkCompany(e)
	}
	if !e.ruling.Opens {
		return
	}
	d.hadVisitors = d.hadVisitors || e.ruling.Way == member.SameRoom
	guest := e.ruling.ForGuest() && e.KnowsSecret
	if state == member.Removed || !guest && !e.Said.ForGuest() && (!state.In() || e.About.ID != d.room) {
		w.fail("%s shares its text with %s, who is %q", d.name, visitor.name, state)
	}
	if state == member.Viewer && !e.ruling.View && e.ruling.Way == member.SameRoom {
		w.fail("%s takes edits from the viewer %s", d.name, visitor.name)
	}
}

// checkCompany lets a yes take text into a room with others only if the person was shown that, or said yes to each of them.
func (w *world) checkCompany(e *end) {
	d := e.at
	if !d.HasText() || e.KnowsSecret || e.Answers || w.sawCompany[yes{d, e.Device, e.About.ID}] {
		return
	}
	wanted := 0
	for _, other := range w.devices {
		_, saidYes := w.yeses[yes{d, other.Self(), d.room}]
		if saidYes && other != e.far.at && w.welcomed[seat{e.About.ID, other.Self()}] {
			wanted++
		}
	}
	if wanted < e.About.Members {
		w.fail("%s takes its text to others in %s's room, unasked", d.name, e.Name)
	}
}

// checkFreshStart lets a founder give up its list only if nobody on it ever came. Its person's yeses go along.
func (w *world) checkFreshStart(d *device) {
	was, is := d.room, roomOf(d)
	if is == was {
		return
	}
	w.log("  %s starts afresh", d.name)
	if d.hadVisitors || w.owners[was][0] != d.Self() || !d.About(false).Alone {
		w.fail("%s gives up a room that others were in", d.name)
	}
	for _, other := range w.devices {
		if hadText, saidYes := w.yeses[yes{d, other.Self(), was}]; saidYes {
			w.yeses[yes{d, other.Self(), is}] = hadText
		}
	}
	w.noteFounding(d)
}

// yesHolds reports whether a person said yes in this room, and it has not got its first text since, unless as a guest.
func (w *world) yesHolds(e *end) bool {
	d := e.at
	hadText, saidYes := w.yeses[yes{d, e.Device, d.room}]
	return saidYes && (hadText || !d.HasText() || len(d.CopyOf()) > 0)
}

func (w *world) checkUse(d, visitor *device, a member.Act) {
	i := w.invites[slices.IndexFunc(w.invites, func(i *invite) bool { return i.ID == a.Invite })]
	// It counts what this device knows, which a crash or a removal may have lessened.
	known, _ := d.Invite(i.ID)
	switch {
	case !bytes.Equal(visitor.token.Secret, i.Secret) || a.View != i.View:
		w.fail("%s admits %s by an invite that it does not have", d.name, visitor.name)
	case i.endedAt[d] || !w.now(d).Before(i.Expires):
		w.fail("%s admits %s by an invite that has ended", d.name, visitor.name)
	case !i.View && len(known.UsedBy) > i.Uses && !slices.Contains(i.usedBy, a.Device):
		w.fail("%s admits %s by an invite that is used up", d.name, visitor.name)
	}
	i.usedBy = append(i.usedBy, a.Device)
}

// checkSent keeps invites from all but members, and the list from guests.
func (w *world) checkSent(e *end, m message) {
	state := e.at.Device(e.Device).State
	gone := w.shutOut[seat{e.at.room, e.Device}]
	if m.verdict != nil && m.verdict.About.Devices != nil && m.verdict.Standing != wire.Member {
		w.fail("%s names its members to %s, whom it does not let in", e.at.name, e.Name)
	}
	for line := range bytes.SplitSeq(slices.Concat(m.shown, m.records), []byte("\n")) {
		a, _ := readAct(line)
		switch {
		case a.Kind == "":
		case a.Kind == member.Invitation && (state != member.Member || m.shown != nil):
			w.fail("%s sends an invite to %s, who is %q", e.at.name, e.Name, state)
		case a.Room != e.at.room || e.ruling.Way == member.Apart || !w.welcomed[seat{a.Room, e.Device}]:
			w.fail("%s shows a member list to %s, a stranger to it", e.at.name, e.Name)
		case m.records != nil && gone != nil && e.at.holds(gone):
			w.fail("%s sends records to %s, whom the owner removed", e.at.name, e.Name)
		}
	}
}

// checkJoin lets a copy change its room only if it had nobody in it, and its person wanted that.
func (w *world) checkJoin(e *end) {
	d := e.at
	if roomOf(d) == d.room {
		return
	}
	w.log("  %s joins %s's room", d.name, e.Name)
	if !w.yesHolds(e) && !e.KnowsSecret && !e.Answers {
		w.fail("%s was taken into %s's room unasked", d.name, e.Name)
	}
	if d.hadOthers {
		w.fail("%s took over %s's room, which had members", e.Name, d.name)
	}
	d.room = roomOf(d)
}

// checkDevice holds one copy's list to what the people did.
func (w *world) checkDevice(d *device) {
	d.hadOthers = d.hadOthers || hasOthers(d)
	owners := 0
	for _, other := range w.devices {
		listed, at := d.Device(other.Self()), seat{d.room, other.Self()}
		founder := w.owners[d.room][0] == at.device
		switch gone := w.shutOut[at]; {
		case listed.Owner && (listed.State != member.Member || !slices.Contains(w.owners[d.room], at.device)):
			w.fail("%s has %s as the owner, and as %q", d.name, other.name, listed.State)
		case listed.State.In() && !w.welcomed[at], listed.State == member.Member && !w.editors[at] && !founder:
			w.fail("%s lists %s as %s, which nobody allowed", d.name, other.name, listed.State)
		case gone != nil && listed.State != member.Removed && d.holds(gone):
			w.fail("%s has %s back, whom the owner removed", d.name, other.name)
		case w.actedAfterRemoval(d, listed):
			w.fail("%s has %s as %s, by the word of one whom the owner had removed", d.name, other.name, listed.State)
		case listed.State == member.Removed && !w.mayHaveRemoved(d.room, listed):
			w.fail("%s has %s removed by one who did not let it in", d.name, other.name)
		}
		if listed.Owner {
			owners++
		}
	}
	if owners != 1 {
		w.fail("%s has %d owners", d.name, owners)
	}
}

// actedAfterRemoval reports whether a device's place rests on an act that its maker signed once the owner had removed it.
func (w *world) actedAfterRemoval(d *device, listed member.Device) bool {
	gone := w.shutOut[seat{d.room, listed.By}]
	if gone == nil || !d.holds(gone) {
		return false
	}
	removal, _ := readAct(gone)
	removedAt := time.Unix(removal.Time, 0).Add(-w.removedBy[string(gone)].skew)
	return listed.How != member.BySelf && listed.Since.Add(-w.byFingerprint(listed.By).skew).After(removedAt)
}

func (w *world) byFingerprint(fingerprint string) *device {
	return w.devices[slices.IndexFunc(w.devices, func(d *device) bool { return d.Self() == fingerprint })]
}

func (w *world) mayHaveRemoved(room string, removed member.Device) bool {
	return slices.Contains(w.owners[room], removed.By) || w.letIn[yes{w.byFingerprint(removed.By), removed.Fingerprint, room}]
}

func (w *world) summary(c *member.Copy) (list string) {
	for _, d := range w.devices {
		if listed := c.Device(d.Self()); listed.State != member.Unknown && listed.State != member.Refused {
			list += fmt.Sprint(d.name, ":", listed.State, ":", listed.Owner, ":", listed.By[:4], " ")
		}
	}
	return list
}

// checkStore stores all, and expects that to read as the same list, in any order.
func (w *world) checkStore(d *device) {
	d.save(len(d.Unsaved()))
	shuffled, again := slices.Clone(d.store), member.New(roomName, d.key, false)
	w.random.Shuffle(len(shuffled), func(i, j int) { shuffled[i], shuffled[j] = shuffled[j], shuffled[i] })
	again.Load(shuffled)
	if had, has := w.summary(d.Copy), w.summary(again); had != has || again.About(false).ID != d.room {
		w.fail("%s had %s, and its store has %s", d.name, had, has)
	}
}

// checkOneRoom is for the end of a start: all are linked in one room, so nobody is asked anything.
func (w *world) checkOneRoom() {
	for _, e := range w.ends {
		if !e.ruling.Opens || e.ruling.Way != member.SameRoom {
			w.fail("%s and %s are not in one room", e.at.name, e.far.at.name)
		}
	}
	w.checkAgreement()
}

// checkAgreement is for when all have met: members of one room are linked, with one list.
func (w *world) checkAgreement() {
	for _, e := range w.ends {
		a, b := e.at, e.far.at
		bothMembers := a.Device(a.Self()).State == member.Member && a.Device(b.Self()).State == member.Member
		if a.room != b.room || !bothMembers {
			continue
		}
		if ours, theirs := w.summary(a.Copy), w.summary(b.Copy); ours != theirs || !e.ruling.Opens || e.Said.Standing != wire.Member {
			w.fail("%s has %s, and %s has %s", a.name, ours, b.name, theirs)
		}
	}
	for _, d := range w.devices {
		w.checkStore(d)
	}
}
