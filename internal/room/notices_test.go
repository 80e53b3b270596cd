package room

import (
	"log/slog"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func TestNewsStandsBesideOtherNewsForItsOwnTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := newNotices(slog.New(slog.DiscardHandler))
		want := func(texts ...string) {
			t.Helper()
			n.expire()
			if got := n.readNews(); !slices.Equal(got, texts) {
				t.Fatalf("the news is %q, want %q", got, texts)
			}
		}
		n.post(news, "switched")
		n.post(removalNews, "your text went")
		time.Sleep(newsLife - time.Second)
		n.post(news, "removed")
		n.post(news, "removed")
		want("switched", "removed")
		time.Sleep(2 * time.Second)
		want("removed")
		for _, text := range []string{"a", "b", "", "c"} {
			n.post(news, text)
		}
		want("a", "b", "c")
		if n.read()[removalNews] == "" {
			t.Error("word of removed text went with the news")
		}
		time.Sleep(removalLife)
		want()
		if got := n.read()[removalNews]; got != "" {
			t.Errorf("%q is still shown", got)
		}
	})
}
