package foldersim

import (
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

func (l *link) compare() {
	mine, theirs := l.machine.Standing(), l.theirs
	standings := [2]project.Standing{mine, theirs}
	if l.comparing.due = false; l.lastCompared == standings {
		return
	}
	switch away := !l.compared; {
	case l.machine.WantsOffer(theirs) && project.Alike(mine, theirs):
		l.tell(project.Offered{Peer: l.name(), Lineage: theirs.Lineage})
	case l.machine.WantsOffer(theirs):
		none := &manifest.Sums{}
		l.differences([2]*manifest.Sums{none, none}, func(entries []manifest.Entry, texts []project.Description) {
			l.tell(project.Offered{Peer: l.name(), Lineage: theirs.Lineage, Entries: entries, Texts: texts})
		})
	case !related(mine, theirs):
		return
	case mine.Entries == theirs.Entries && mine.Texts == theirs.Texts:
		l.compared = true
	default:
		l.differences(l.machine.Sums(), func(entries []manifest.Entry, texts []project.Description) {
			l.tell(project.Heard{Lineage: theirs.Lineage, Entries: entries, Texts: texts, Away: away})
			l.compared, l.fetching.due = true, true
			for _, text := range texts {
				if file, _ := l.machine.File(text.ID); file.Have && l.machine.Lacks(text) {
					l.fetchEdits(&l.comparing, theirs.Lineage, text.ID, text.Version)
				}
			}
		})
	}
	l.lastCompared = standings
}

// differences fetches the far end's entries and texts that differ from those that have these sums.
func (l *link) differences(sums [2]*manifest.Sums, take func([]manifest.Entry, []project.Description)) {
	asker, asked := l.machine.Standing().Lineage, l.theirs.Lineage
	summaries := [2][]byte{sums[0].Summary(), sums[1].Summary()}
	var entries []manifest.Entry
	var texts []project.Description
	l.ask(&l.comparing, func(far *link) bool {
		if far.machine.Standing().Lineage != asked || asker != asked && far.machine.Junior() {
			return false
		}
		var ids []manifest.ID
		for i, theirs := range far.machine.Sums() {
			listing, err := theirs.Listing(summaries[i])
			must(err)
			differing, err := sums[i].Differing(listing)
			must(err)
			ids = append(ids, differing...)
		}
		entries, texts = far.machine.Describe(ids)
		far.flush()
		entries = decode(manifest.Encode(entries...))
		return true
	}, func(answered bool) {
		if answered {
			take(entries, texts)
		}
	})
}

// fetchEdits is one text's catch-up.
func (l *link) fetchEdits(r *round, lineage uint64, id manifest.ID, theirs crdt.Version) {
	t := l.load(id)
	if t == nil {
		l.tryAgain(r)
		return
	}
	t.users++
	l.using = append(l.using, t)
	asker, mine, note := l.machine.Standing().Lineage, t.doc.Version(), t.doc.AskNote(theirs)
	var reply doc.CaughtUp
	l.ask(r, func(far *link) bool {
		want, present := far.machine.Manifest().File(id)
		file, _ := far.machine.File(id)
		if asker != lineage || far.machine.Standing().Lineage != lineage || !present || want.Binary || !file.Have || far.load(id) == nil {
			return false
		}
		theirDoc := far.texts[id].doc
		reply = doc.CaughtUp{Lineage: theirDoc.Lineage(), Delta: theirDoc.Diff(mine)}
		if len(note) > 0 {
			reply.Delta, reply.Note = theirDoc.Answer(mine, note)
		}
		return true
	}, func(answered bool) {
		i := slices.Index(l.using, t)
		l.using = slices.Delete(l.using, i, i+1)
		if t.users, t.lastUsed = t.users-1, l.now; answered && l.texts[id] == t {
			if t.catchUp(reply); t.unstored && !theirs.Empty() {
				t.storeWithOrigin(crdt.Delta{})
			}
		}
	})
}

func (t *text) catchUp(reply doc.CaughtUp) {
	if !t.doc.Version().Empty() {
		reply.Lineage = nil
	}
	t.stepDoc(reply)
	t.whole = true
	t.logf("  %d catches up on %.4s: %s", t.index, t.id, brief(t.doc.Fork(0).String()))
}

// fetch asks for the files whose content has yet to arrive.
func (l *link) fetch() {
	mine, awaited := l.machine.Standing(), l.machine.Awaited()
	if l.fetching.due = false; !related(mine, l.theirs) || len(awaited) == 0 {
		return
	}
	arrived := project.Arrived{Lineage: mine.Lineage}
	var edited []manifest.ID
	l.ask(&l.fetching, func(far *link) bool {
		if far.flush(); far.machine.Standing().Lineage != mine.Lineage {
			return false
		}
		for _, want := range awaited {
			if hash, isWhole, has := far.machine.Whole(want.ID); has && isWhole {
				arrived.Arrivals = append(arrived.Arrivals, project.Arrival{ID: want.ID, Content: describe(far.store.content(hash))})
			} else if has {
				edited = append(edited, want.ID)
			}
		}
		return true
	}, func(bool) {
		l.tell(arrived)
		for _, id := range edited {
			l.fetchEdits(&l.fetching, mine.Lineage, id, crdt.Version{})
		}
	})
}
