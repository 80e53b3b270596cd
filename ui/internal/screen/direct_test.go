//go:build unix

package screen

import (
	"bytes"
	"context"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/creack/pty"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/terminal"
)

// echo shows the last key above a screenful of dots, and panics on "!".
type echo string

func (echo) Init() tea.Cmd { return nil }

func (e echo) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	if k, ok := msg.(tea.KeyPressMsg); ok {
		e = echo(k.Text)
		if e == "!" {
			panic("a panic that the test asked for")
		}
	}
	return e, nil
}

func (e echo) View() tea.View {
	return tea.View{AltScreen: true, Content: string(e) + strings.Repeat("\n"+strings.Repeat(".:", 50), 39)}
}

type runner func(ctx context.Context, tty *os.File) error

func painted(ctx context.Context, tty *os.File) error {
	return Run(ctx, echo("#"), terminal.Terminal{In: tty, Out: tty}, Own{})
}

func ticked(ctx context.Context, tty *os.File) error {
	_, err := tea.NewProgram(echo("#"), tea.WithContext(ctx), tea.WithInput(tty), tea.WithOutput(tty), tea.WithFPS(120)).Run()
	return err
}

// patience bounds every wait.
const patience = 30 * time.Second

// user is the far end of a program's terminal. It always reads, or a full terminal would block the program.
type user struct {
	*os.File
	result <-chan error
	wrote  pulse.Signal

	mu     sync.Mutex
	unseen []byte
}

// start runs a program in a 120x40 terminal, and returns once it has drawn.
func start(t testing.TB, run runner) *user {
	t.Helper()
	far, tty, err := pty.Open()
	if err == nil {
		err = pty.Setsize(far, &pty.Winsize{Cols: 120, Rows: 40})
	}
	if err != nil {
		t.Fatal(err)
	}
	result, ended := make(chan error, 1), make(chan struct{})
	u := &user{File: far, result: result, wrote: pulse.NewSignal()}
	go u.read()
	go func() {
		defer close(ended)
		result <- run(t.Context(), tty)
	}()
	t.Cleanup(func() {
		select {
		case <-ended:
		case <-time.After(patience):
			t.Error("the program did not end")
		}
		_, _ = tty.Close(), far.Close()
	})
	u.await(t, "#")
	return u
}

func (u *user) read() {
	for buf := make([]byte, 1<<14); ; {
		n, err := u.Read(buf)
		if err != nil {
			return
		}
		u.mu.Lock()
		u.unseen = append(u.unseen, buf[:n]...)
		u.mu.Unlock()
		u.wrote.Raise()
	}
}

// await waits until the program writes want, after what was last awaited.
func (u *user) await(t testing.TB, want string) {
	t.Helper()
	for deadline := time.After(patience); !u.skipPast(want); {
		select {
		case <-u.wrote:
		case <-deadline:
			t.Fatalf("the program did not write %q", want)
		}
	}
}

func (u *user) skipPast(want string) bool {
	u.mu.Lock()
	defer u.mu.Unlock()
	_, rest, found := bytes.Cut(u.unseen, []byte(want))
	if found {
		u.unseen = rest
	}
	return found
}

func TestAPanicRestoresTheTerminal(t *testing.T) {
	user := start(t, painted)
	if _, err := user.WriteString("!"); err != nil {
		t.Fatal(err)
	}
	user.await(t, "\x1b[?1049l")
	select {
	case err := <-user.result:
		if err == nil {
			t.Error("the panic was not reported")
		}
	case <-time.After(patience):
		t.Error("the program outlived its panic")
	}
}

func TestAPanicInTheBackgroundRestoresTheTerminal(t *testing.T) {
	user := start(t, painted)
	var cause string
	func() {
		defer func() { cause, _ = recover().(string) }()
		crash.Guarded(func() { panic("in the background") })()
	}()
	user.await(t, "\x1b[?1049l")
	if cause != "in the background" {
		t.Errorf("the panic went on as %q", cause)
	}
}

// BenchmarkKeyToScreen compares Bubble Tea's renderer at its top rate with the painter, on one trivial model.
func BenchmarkKeyToScreen(b *testing.B) {
	for name, run := range map[string]runner{"tick": ticked, "painter": painted} {
		b.Run(name, func(b *testing.B) {
			user := start(b, run)
			var delays []time.Duration
			for b.Loop() {
				time.Sleep(10*time.Millisecond + rand.N(10*time.Millisecond)) // fall anywhere between two ticks
				key, sent := []string{"é", "ß"}[len(delays)%2], time.Now()
				if _, err := user.WriteString(key); err != nil {
					b.Fatal(err)
				}
				user.await(b, key)
				delays = append(delays, time.Since(sent))
			}
			slices.Sort(delays)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(delays[len(delays)/2].Seconds()*1000, "median-ms")
		})
	}
}
