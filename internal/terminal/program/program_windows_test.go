package program

import (
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	uv "github.com/charmbracelet/ultraviolet"

	"github.com/esbt-edit/esbt-edit/internal/terminal/cells"
)

func TestAConsoleTakesKeysAndTellsHowItsCommandEnded(t *testing.T) {
	var picture atomic.Pointer[cells.Picture]
	picture.Store(&cells.Picture{})
	ended := make(chan string, 1)
	p, err := Starter(os.Environ())(cells.Launch{
		// CON is named for Wine, which gives a program in a pseudo-console no standard handles.
		Command: `echo ready: >CON & set /p word=<CON & call echo "got %word%" >CON & exit 3`, Dir: os.TempDir(), Size: cells.Size{Columns: 60, Rows: 12},
		After: picture.Load(), Show: picture.Store, Ended: func(failure string) { ended <- failure },
	})
	if err != nil {
		t.Fatal(err)
	}
	defer p.Close()
	waitText := func(text string) {
		t.Helper()
		for deadline := time.Now().Add(time.Minute); ; time.Sleep(10 * time.Millisecond) {
			shown := picture.Load()
			screen := strings.Join(rowsOf(shown, shown.Top, shown.End()), "\n")
			if strings.Contains(screen, text) {
				return
			}
			if time.Now().After(deadline) {
				t.Fatalf("waiting for %s:\n%s", text, screen)
			}
		}
	}
	waitText("ready:")
	for _, input := range []cells.Input{{Text: "this"}, {Code: uv.KeyEnter}} {
		if err := p.Send(input); err != nil {
			t.Fatal(err)
		}
	}
	waitText(`"got this"`)
	if failure := <-ended; failure != "exit status 3" {
		t.Errorf("it ended with %q", failure)
	}
}
