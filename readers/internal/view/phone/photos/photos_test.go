package photos_test

import (
	"testing"
	"time"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/view/phone/phonetest"
)

func TestMain(m *testing.M) { phonetest.Main(m) }

type row = build.SQLRow

// stored returns a file that holds its own path.
func stored(path string) build.File { return build.NewFile(build.PhoneMedia+path, path) }

// sources returns where each file of the part came from.
func sources(got phonetest.Result) map[string]string {
	all := map[string]string{}
	for _, path := range got.Paths("Photos/") {
		all[path] = got.Text("Photos/" + path)
	}
	return all
}

func TestByTheDatabase(t *testing.T) {
	const endOfMay = 707_270_400 - 60 // 2023-05-31 23:59 UTC
	for _, table := range []string{"ZASSET", "ZGENERICASSET"} {
		asset := func(dir, name string) row {
			return row{"ZDIRECTORY": dir, "ZFILENAME": name, "ZDATECREATED": build.May2023}
		}
		assets := []row{
			asset("DCIM/100", "A.HEIC"), asset("DCIM/101", "B.HEIC"), asset("DCIM/100", "C.JPG"), asset("DCIM/100", "C.MOV"),
			asset("DCIM/100", "D.jpeg"), asset("DCIM/100", "E.JPG"), asset("DCIM/100", "cloud.JPG"), asset("1/album", "F.JPG"),
			asset("../../HomeDomain/Library/SMS", "secret"),
		}
		assets[2]["ZTRASHEDSTATE"], assets[3]["ZHIDDEN"] = 1, 1
		assets[4]["ZDATECREATED"], assets[5]["ZDATECREATED"] = endOfMay, endOfMay
		got := phonetest.View(t,
			build.NewDatabase(build.PhonePhotos, build.NewSQLTable(table, assets...), build.NewSQLTable("ZADDITIONALASSETATTRIBUTES",
				row{"ZASSET": 1, "ZORIGINALFILENAME": "IMG.heic"}, row{"ZASSET": 2, "ZORIGINALFILENAME": "img.HEIC"},
				row{"ZASSET": 5, "ZORIGINALFILENAME": "a/b.JPG", "ZTIMEZONEOFFSET": -3600}, row{"ZASSET": 6, "ZORIGINALFILENAME": "Converted.HEIC"})),
			stored("DCIM/100/A.HEIC"), stored("DCIM/101/B.HEIC"), stored("DCIM/101/B.MOV"),
			stored("PhotoData/Mutations/DCIM/101/B/Adjustments/FullSizeRender.jpg"),
			stored("PhotoData/Mutations/DCIM/101/B/Adjustments/Adjustments.plist"),
			stored("DCIM/100/C.JPG"), stored("DCIM/100/C.MOV"), stored("DCIM/100/D.jpeg"), stored("DCIM/100/E.JPG"),
			stored("PhotoData/Mutations/DCIM/100/cloud/Adjustments/FullSizeRender.heic"),
			stored("PhotoData/PhotoCloudSharingData/1/album/F.JPG"),
			stored("DCIM/.MISC/Info.plist"), stored("PhotoData/Thumbnails/V2/A.JPG"),
			build.NewFile("HomeDomain/Library/SMS/secret", ""))
		rig.Equal(t, sources(got), map[string]string{
			"2023/05/IMG.heic":               "DCIM/100/A.HEIC",
			"2023/05/img (2).HEIC":           "DCIM/101/B.HEIC",
			"2023/05/img (2).MOV":            "DCIM/101/B.MOV",
			"2023/05/img (2) (edited).jpg":   "PhotoData/Mutations/DCIM/101/B/Adjustments/FullSizeRender.jpg",
			"Recently Deleted/2023/05/C.JPG": "DCIM/100/C.JPG",
			"Hidden/2023/05/C.MOV":           "DCIM/100/C.MOV",
			"2023/05/a_b.JPG":                "DCIM/100/D.jpeg",
			"2023/06/Converted.JPG":          "DCIM/100/E.JPG",
			"2023/05/cloud (edited).heic":    "PhotoData/Mutations/DCIM/100/cloud/Adjustments/FullSizeRender.heic",
			"Shared Albums/2023/05/F.JPG":    "PhotoData/PhotoCloudSharingData/1/album/F.JPG",
		})
		rig.Equal(t, got.File("Photos/2023/05/img (2).MOV").Time.UTC(), time.Date(2023, 5, 6, 9, 0, 0, 0, time.UTC))
		rig.Contains(t, got.Warnings[0], "2 photos and videos")
	}
}

func TestByTheAttributes(t *testing.T) {
	const prefix = "com.apple.assetsd."
	taken := time.Date(2020, 1, 1, 1, 0, 0, 0, time.UTC)
	got := phonetest.View(t,
		build.WithXattrs(stored("PhotoData/CPLAssets/group1/A.PNG"), prefix+"originalFilename", "Party.PNG", prefix+"trashed", "\x00\x00",
			prefix+"customCreationDate", string(build.BinaryList(taken)), prefix+"timeZoneOffset", "\xe0\xe3\xff\xff"), // two hours west
		stored("PhotoData/CPLAssets/group1/A.MOV"),
		build.WithXattrs(stored("DCIM/100/B.JPG"), prefix+"hidden", "\x01\x00", prefix+"customCreationDate", "damaged"),
		stored("DCIM/100/C.MOV"),
		stored("PhotoData/Mutations/DCIM/100/D/Adjustments/FullSizeRender.jpg"))
	rig.Equal(t, got.Paths("Photos/"), []string{
		"2019/12/Party.MOV", "2019/12/Party.PNG", "2023/11/C.MOV", "2023/11/D (edited).jpg", "Hidden/2023/11/B.JPG",
	})
	rig.Equal(t, got.File("Photos/2019/12/Party.MOV").Time.UTC(), taken)
}
