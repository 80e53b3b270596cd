package room

import (
	"fmt"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/session/docsync"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
)

// Changed signals that the text or the status changed by no key of ours.
func (r *Room) Changed() <-chan struct{} { return r.notices.changed }

// Status gathers what the screen says about the room.
func (r *Room) Status() session.Status {
	status, text := r.status(), r.text.status.Load()
	status.File, status.Encoding = r.options.File, r.notices.read()[encodingName]
	status.PeerFile, status.Places, status.Question = text.PeerFile, text.Places, wordQuestion(text.Question)
	return status
}

func (r *Room) statusChanged(status docsync.Status) {
	if r.fileOpened { // a file that cannot be kept at all is Open's error
		r.notices.report(fileProblem, r.text.explain(status.Problem))
	}
	r.notices.post(lastingNotice, status.Notice)
	r.notices.post(openQuestion, r.questionForLog(status.Question))
	r.notices.changed.Raise()
}

// tellRemoved tells the person here, if what a file's change removed was theirs.
func (r *common) tellRemoved(removed docsync.TellRemoved, where string) {
	mine := removed.Saved
	for site, count := range removed.Typed {
		// Before the network is up only this machine's own file can have done it, and it is worth a word whoever typed.
		if node := r.network(); node == nil || node.Author(site) == r.options.Network.Name {
			mine += count
		}
	}
	if mine == 0 {
		return
	}
	r.notices.post(removalNews, fmt.Sprintf("at %s a file's change%s removed %s that you wrote; the history has the text before it",
		time.Now().Format(time.TimeOnly), where, noun.Count(mine, "character")))
}

// Places lists the places that were changed on both sides.
func (r *Room) Places() []session.Place { return r.text.places() }

func (d *document) places() (places []session.Place) {
	d.query(func(m *docsync.Machine) {
		for _, p := range m.Places() {
			places = append(places, session.Place{From: p.From, To: p.To, Sides: [2]session.Side{session.Side(p.Sides[0]), session.Side(p.Sides[1])}})
		}
	})
	return places
}

// Reviewed clears that list.
func (r *Room) Reviewed() { r.text.tell(docsync.Reviewed{}) }
