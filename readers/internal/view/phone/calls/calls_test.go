package calls_test

import (
	"strings"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/view/phone/phonetest"
)

func TestMain(m *testing.M) { phonetest.Main(m) }

func TestCalls(t *testing.T) {
	type row = build.SQLRow
	participant := func(handle int) row {
		return row{"Z_2REMOTEPARTICIPANTCALLS": 3, "Z_4REMOTEPARTICIPANTHANDLES": handle}
	}
	got := phonetest.View(t,
		build.NewDatabase(build.PhoneCalls,
			build.NewSQLTable("ZCALLRECORD",
				row{"ZDATE": build.May2023 + 60, "ZADDRESS": []byte("+15555550101"), "ZANSWERED": 1, "ZDURATION": 3725.4, "ZCALLTYPE": 1},
				row{"ZDATE": build.May2023, "ZADDRESS": "0123", "ZNAME": " =1+1;@A1", "ZSERVICE_PROVIDER": "-app"},
				row{"ZDATE": build.May2023 + 120, "ZORIGINATED": 1, "ZCALLTYPE": 64}),
			build.NewSQLTable("ZHANDLE", row{"ZVALUE": "a@example.com"}, row{"ZVALUE": "b@example.com"}),
			build.NewSQLTable("Z_2REMOTEPARTICIPANTHANDLES", participant(1), participant(2))),
		build.NewDatabase(build.PhoneContacts,
			build.NewSQLTable("ABPerson", row{"First": "Zoë"}),
			build.NewSQLTable("ABMultiValue", row{"record_id": 1, "property": 3, "value": "555-555-0101"})))
	rig.Equal(t, strings.Split(got.Text("Calls.csv"), "\r\n"), []string{
		"\uFEFFDate,Time zone,Direction,Name,Number or address,Duration,Service",
		"2023-05-06 11:00:00,UTC+02:00,Missed,'=1+1;'@A1,'0123,0:00:00,'-app",
		"2023-05-06 11:01:00,UTC+02:00,Incoming,Zoë,'+15555550101,1:02:05,Phone",
		`2023-05-06 11:02:00,UTC+02:00,Outgoing,,"a@example.com, b@example.com",0:00:00,Unknown kind 64`,
		"",
	})
}
