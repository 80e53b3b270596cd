package room

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// A screen that waited for the loop would end this test in a deadlock.
func TestAScreenTypesAndDrawsWhileTheLoopIsBusy(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := openFixture(t)
		file, err := r.Own().Open("dos.txt")
		must(t, err)
		busy, done := make(chan struct{}), make(chan struct{})
		go r.loop.call(func() {
			close(busy)
			<-done
		})
		<-busy

		file.Edit(func(d *crdt.Doc) { must(t, d.Insert(0, "typed\n")) })
		file.(session.Shared).SetCursors(nil)
		status := file.Status()
		list, err := r.List(t.Context())
		if status.Path != "dos.txt" || len(list) != 3 || err != nil {
			t.Errorf("the screen has the path %q, %d files and the error %v", status.Path, len(list), err)
		}
		close(done)

		if text, err := r.Text("dos.txt"); text != "typed\na\nb\n" {
			t.Errorf("the loop's next turn has the text %q, %v", text, err)
		}
	})
}

func TestAWaitOnTheLoopEndsWithItsConditionOrItsLimitOrTheRoom(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := offline(t, t.TempDir())
		holds, asked := false, 0
		condition := func() bool {
			asked++
			return holds
		}
		if r.loop.awaitUntil(t.Context(), time.Now().Add(time.Second), condition) {
			t.Error("a condition held that never did")
		}
		askedBefore := asked
		r.loop.call(func() {})
		synctest.Wait()
		if asked != askedBefore {
			t.Error("a condition is still asked after its limit")
		}

		results := make(chan bool)
		go func() { results <- r.loop.await(context.Background(), condition) }()
		go func() { results <- r.loop.await(context.Background(), func() bool { return false }) }()
		synctest.Wait()
		r.loop.call(func() { holds = true })
		if !<-results {
			t.Error("a wait ended without its condition")
		}
		must(t, r.Close())
		if <-results {
			t.Error("a condition held because the room closed")
		}
	})
}
