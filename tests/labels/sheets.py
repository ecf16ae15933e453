"""Awkward cue sheets, each with what its author meant. All are made up, after real habits."""
# ruff: noqa: E501, RUF001

import io
from typing import NamedTuple

import openpyxl


class Sheet(NamedTuple):
    text: str
    meant: list[tuple] | None  # Each is (start, text) or (start, end, text). None is a refusal.
    says: str = ""  # A pattern for its warnings or its refusal. If empty, there must be none.
    options: dict | None = None


def workbook(rows, formats=None, other_sheets=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, number_format in (formats or {}).items():
        book.active[cell].number_format = number_format
    for title in other_sheets:
        book.create_sheet(title).append(["time", "label"])
    book.save(file := io.BytesIO())
    return file.getvalue()


def refused(text, says, **options):
    return Sheet(text, None, says, options)


def read(text, meant, says="", **options):
    return Sheet(text, meant, says, options)


TWO = [(5, "Dawn"), (75, "Storm")]
THREE = [*TWO, (130, "Calm")]
SPANS = [(5, 9, "Dawn"), (75, 80, "Storm")]
HALVES = [(5.5, "Dawn"), (75.5, "Storm")]

# fmt: off
HEADERS = [
    read("Q,Time,Name\n1,0:05,Dawn\n2,1:15,Storm\n", TWO),
    read("Cue #,Cue Time,Cue Label\n1,5,Dawn\n2,75,Storm\n", TWO),
    read("LX,Timing,Action,Page\n10,0:05,Dawn,3\n10.5,1:15,Storm,4\n", TWO, "'LX', column 'Page'"),
    read("Cue,Timecode,Time,Label\n1,0:05,3,Dawn\n2,1:15,8,Storm\n", TWO, "column 'Time'"),
    read("Cue,Dept,Time,Description\n1,LX,0:05,Dawn\n2,SND,1:15,Storm\n", TWO, "'Dept'"),
    read("Nr.;Zeitpunkt;Bezeichnung\n1;5,5;Dawn\n2;75,5;Storm\n", HALVES),
    read("Pos;Startzeit;Endzeit;Titel\n1;0:05;0:09;Dawn\n2;1:15;1:20;Storm\n", SPANS),
    refused("Position;Wann;Name\n1;0:05;Dawn\n2;1:15;Storm\n", "'Position' or in column 'Wann'"),
    read("N°;Début;Fin;Texte\n1;0:05;0:09;Dawn\n2;1:15;1:20;Storm\n", SPANS),
    read("Top;Minutage;Durée;Libellé\n1;0:05;0:04;Dawn\n2;1:15;0:05;Storm\n", SPANS),
    read("Nº;Tiempo de inicio;Tiempo de fin;Descripción\n1;5;9;Dawn\n2;75;80;Storm\n", SPANS),
    read("Numero;Tempo;Descrizione\n1;0:05;Dawn\n2;1:15;Storm\n", TWO),
    read("Tempo,Time,Section\n120,0:05,Dawn\n132,1:15,Storm\n", TWO, "'Tempo'"),
    read("Início;Duração;Nome\n5;4;Dawn\n75;5;Storm\n", SPANS),
    read("Nummer;Tijd;Omschrijving\n1;00:00:05;Dawn\n2;00:01:15;Storm\n", TWO),
    read("Lp.;Czas;Opis\n1;0:05;Dawn\n2;1:15;Storm\n", TWO),
    read("№;Время;Название\n1;0:05;Заря\n2;1:15;Гроза\n", [(5, "Заря"), (75, "Гроза")]),
    read("番号,時間,内容\n1,０：０５,夜明け\n2,１：１５,嵐\n", [(5, "夜明け"), (75, "嵐")]),
    read("序号,开始时间,结束时间,名称\n1,5,9,黎明\n", [(5, 9, "黎明")]),
    read("رقم,الوقت,النص\n١,٠:٠٥,فجر\n٢,١:١٥,عاصفة\n", [(5, "فجر"), (75, "عاصفة")], "header"),
    read("Isku;Aika;Nimi\n1;0:05;Dawn\n2;1:15;Storm\n", TWO, "line 1 .taken for a header"),
    read("Aika;Nimi\n5,5;Dawn\n75,5;Storm\n", HALVES, "took column 'Aika'"),
    refused("Isku;Aika;Nimi\n1;5;Dawn\n2;75;Storm\n", "no column of the header"),
    refused("Alku;Loppu;Nimi\n0:05;0:09;Dawn\n", "'Alku' or in column 'Loppu'"),
    refused("Cue,Fade,Label\n1,0:05,Dawn\n2,0:08,Storm\n", "no column of the header"),
    read("Cue,Halten,Label\n1,1:15,Storm\n2,0:05,Dawn\n", TWO, "took column 'Halten'"),
    refused("Time,Label\n#5,Dawn\n#75,Storm\n", "no labels"),
    refused("Page,Label\n12,Dawn\n14,Storm\n", "no column of the header"),
    refused("Cue,Label\n1,Dawn\n2,Storm\n", "no column of the header"),
    refused("Time,Time,Label\n0:05,0:30,Dawn\n", "may be in column 'Time' or"),
    refused("Min,Sec,Label\n0,5,Dawn\n1,15,Storm\n", "'Min' or in column 'Sec'"),
    read("Time,Position,Label\n5,0:05,Dawn\n75,1:15,Storm\n", TWO, "'Position'"),
    read("Time In,Time Out,Text\n0:05,0:09,Dawn\n1:15,1:20,Storm\n", SPANS),
    read("startTime,endTime,markerName\n5,9,Dawn\n75,80,Storm\n", SPANS),
    read("Time,Fade Time,Label\n0:05,3,Dawn\n1:15,0,Storm\n", TWO, "'Fade Time'"),
    read("Time,Cue\n0:05,101\n1:15,102.5\n", [(5, "101"), (75, "102.5")]),
    read("Cue,Time\nDawn,0:05\nStorm,1:15\n", TWO),
    read("Time,Original,Translation\n0:05,Alba,Dawn\n", [(5, "Alba")], "'Translation'"),
    read("Time,Name,Notes\n0:05,,Dawn\n1:15,,Storm\n", TWO),
    read("Time,Label\n0:05-0:09,Dawn\n1:15 – 1:20,Storm\n", SPANS),
    read("Start,End,Label\n5,-,Dawn\n75,80,Storm\n", [TWO[0], SPANS[1]]),
    read("time\n5\n75\n", [(5, ""), (75, "")]),
    read("# time,label\n5,Dawn\n75,Storm\n", TWO),
    read("#,Time,Label\n1,0:05,Dawn\n2,1:15,Storm\n", TWO),
    read("Cue,Time,Label\n#1,0:05,Dawn\n#2,1:15,Storm\n", TWO),
    read("| Time | Label |\n|---|---|\n| 0:05 | Dawn |\n| 1:15 | Storm |\n", TWO),
    read('Time,Label\n0:05,"Dawn" she said\n', [(5, '"Dawn" she said')]),
    read('Time,Label\n0:05,12" single\n1:15,7" single\n', [(5, '12" single'), (75, '7" single')]),
    read('start\tend\tlabel\n5.000000\t9.000000\t"Dawn, pale"\n', [(5, 9, "Dawn, pale")]),
    read("Label;Time\nDawn, pale, cold;5,5\n", [(5.5, "Dawn, pale, cold")]),
    read('Time\tText\n0:05\t"Dawn, ""pale""\nand cold"\n', [(5, 'Dawn, "pale"\nand cold')]),
]
TITLES_AND_GAPS = [
    read("Tosca,Act 2,2026\n,,\nTime,Label,\n0:05,Dawn,\n1:15,Storm,\n", TWO),
    read("Title,Tosca\nStart,19:30\nVersion,3\n\nTime,Label\n0:05,Dawn\n1:15,Storm\n", TWO),
    read("2026,Tour\nTime,Label\n0:05,Dawn\n1:15,Storm\n", TWO, "line 1 .taken for a title"),
    read("2026,Tour\n0:05,Dawn\n1:15,Storm\n", TWO, "line 1 .taken for a title"),
    read("Act,1\n5.5,Dawn\n75.5,Storm\n", HALVES, "line 1 .taken for a title"),
    read("Cues\n5.5,Dawn\n75.5,Storm\n", HALVES, "line 1"),
    read("Symphony No. 5\n5\t9\tDawn\n75\t80\tStorm\n", SPANS, "line 1"),
    read(",,\n,Time,Label\n,0:05,Dawn\n,1:15,Storm\n", TWO),
    read("sep=;\nTime;Label\n5,5;Dawn\n75,5;Storm\n", HALVES),
    read("Time,Label\n0:05,Dawn\n\nTime,Label\n1:15,Storm\n", TWO),
    read("Time,Label\nACT 1,\n0:05,Dawn\nACT 2,\n1:15,Storm\n", TWO, "lines 2, 4 .no time"),
    read("Time,Label,\n0:05,Dawn,slow\n1:15,Storm,\n", TWO, "column 3"),
    read("Time,Label\n0:05,Dawn\n#0:40,Cut\n1:15,Storm\n", TWO, "line 3 .marked with #"),
    read('"Label","Time"\n"Dawn","5"\n"# Cut","40"\n"Storm","75"\n', TWO, "line 3 .marked"),
    read("# from the get-in\nTime,Label\n0:05,Dawn\n# ask Kim\n1:15,Storm\n", TWO),
    read("Time,Label\n0:05,#1 fan\n", [(5, "#1 fan")]),
    read("Time,Label\n-0:30,House\n0:05,Dawn\n", [(0, "House"), TWO[0]], ":2: times before"),
    refused("Time,Label\n0:05,Dawn\n,Storm\n", ":3: has no time"),
    refused("Label,Time\nDawn,0:05\nStorm\n", ":3: has no time"),
    refused("Time,Label\n0:05,Dawn\nTBC,Storm\n", ":3: .*'TBC'"),
    refused("Zeit;Name\n0:05;Dawn\n#WERT!;Storm\n", ":3: .*WERT"),
    refused("Time,Label\n0:05,Dawn\n########,Storm\n", ":3: .*###"),
    refused("Time,Label\n12:01:15 AM,Storm\n", ":2: .*AM"),
    refused("Heure;Nom\n19h30;Dawn\n", ":2: .*time of day"),
    refused("Time,Label\n01-May,Dawn\n", ":2: .*01-May"),
    refused("l:15,Storm\n2:10,Calm\n", ":1: .*'l:15'"),
    refused("0:O5,Dawn\n1:15,Storm\n", ":1: .*'0:O5'"),
    refused(",Dawn\n1:15,Storm\n", ":1: "),
    refused("#N/A,Dawn\n1:15,Storm\n", ":1: .*N/A"),
    refused("Dawn,0;05\nStorm,1:15\nCalm,2:10\n", ":1: .*'0;05'"),
    refused("TBC,Dawn\n1:15,Storm\n", ":1: .*TBC"),
    refused("about 0:05,Dawn\n1:15,Storm\n", ":1: .*about"),
    read("soon,Dawn\n1:15,Storm\n", TWO[1:], "line 1"),
    read('Time,Label\n5,"Dawn\n75,Storm"\n', [(5, "Dawn\n75,Storm")], "takes in .* next row"),
]
UNITS = [
    read("TIME (MS),LABEL\n5000,Dawn\n75000,Storm\n", TWO),
    read("Time in Milliseconds,Label\n5000,Dawn\n75000,Storm\n", TWO),
    read("startMs,endMs,text\n5000,9000,Dawn\n75000,80000,Storm\n", SPANS),
    read("Zeit/ms;Name\n5000;Dawn\n75000;Storm\n", TWO),
    read("Zeit [Sek.];Name\n5,5;Dawn\n75,5;Storm\n", HALVES),
    read("Start (s),Duration (ms),Label\n5,4000,Dawn\n75,5000,Storm\n", SPANS),
    read("# time_ms,label\n5000,Dawn\n75000,Storm\n", TWO),
    read("Aika (ms);Nimi\n5000;Dawn\n75000;Storm\n", TWO, "header"),
    read("Time (µs),Label\n5000000,Dawn\n", TWO[:1]),
    read("Minutes,Label\n1.25,Storm\n", TWO[1:]),
    read("Time (min),Label\n1:15,Storm\n", TWO[1:]),
    read("Time (min.sec),Label\n0.05,Dawn\n1.15,Storm\n2.1,Calm\n", THREE),
    read("Time (hh:mm),Label\n1:15,Storm\n", [(4500, "Storm")]),
    read("Time (mm:ss.ms),Label\n00:05.500,Dawn\n01:15.500,Storm\n", HALVES),
    read("Time (hh:mm:ss),Label\n01:15:00,Storm\n02:10:00,Calm\n", [(4500, "Storm"), (7800, "Calm")]),
    read("Position (Samples @ 48 kHz),Name\n240000,Dawn\n3600000,Storm\n", TWO),
    read("Sample (44100),Name\n220500,Dawn\n", TWO[:1]),
    read("Frame (25 FPS),Label\n125,Dawn\n1875,Storm\n", TWO),
    read("Frame,Label\n120,Dawn\n1800,Storm\n", TWO, fps=24),
    read("FRAME,VALUE,DURATION,LABEL\n220500,0,176400,Dawn\n", SPANS[:1], time_unit="44100Hz"),
    read("Frame,Seconds,Label\n125,5,Dawn\n1875,75,Storm\n", TWO, "'Frame'"),
    read("Bar,Beat,Time,Label\n3,1,0:05,Dawn\n33,3,1:15,Storm\n", TWO, "'Bar', column 'Beat'"),
    read("Takt;Wann;Name\n3;0:05;Dawn\n33;1:15;Storm\n", TWO, "'Takt'"),
    read("5000,Dawn\n75000,Storm\n", TWO, time_unit="ms"),
    read("Time,Label\n5s,Dawn\n1m15s,Storm\n2'10\",Calm\n", THREE),
    read("Time,Label\n5000 ms,Dawn\n1 min 15,Storm\n", TWO),
    read("Time,Unit,Label\n5000,ms,Dawn\n75,s,Storm\n", TWO),
    refused("Time (SAMPLES),Label\n240000,Dawn\n", "samples, at a rate.*--time-unit 48000Hz"),
    refused("Start (Beats),Label\n16,Dawn\n", "not seconds but bars"),
    refused("Time (1/100 s),Label\n500,Dawn\n", "not seconds, nor"),
    refused("Time,Label\n(samples),\n240000,Dawn\n", ":2: .*samples"),
    refused("Mesure;Nom\n33;Storm\n", "not seconds but bars"),
    refused("Bar:Beat,Label\n33:1,Storm\n", "not seconds but bars"),
    refused("Position (ticks),Label\n960,Dawn\n", "not seconds but bars"),
    refused("Time (mm:ss),Label\n1.15,Storm\n", "not m:ss.*m.ss"),
    refused('Time (ms),Label\n"5,000",Dawn\n', "may be 5 or 5000"),
    refused("Zeit (ms);Name\n5.000;Dawn\n", "may be 5 or 5000"),
    refused("Zeit;Name\n5,5;Dawn\n1.205;Storm\n", ":3: .*may be 1.205 or 1205"),
    refused("All times in ms\nTime,Label\n5000,Dawn\n", ":1: .*seconds or.*ms"),
    refused("# unit: samples\n4800,Dawn\n", ":1: .*seconds or.*samples"),
    read("Time (jiffies),Label\n5,Dawn\n", TWO[:1], "jiffies. may be a unit"),
    read("Time,Label\n5000,Dawn\n75000,Storm\n", [(5000, "Dawn"), (75000, "Storm")], "may be milli"),
    read("Time,Label\n0.05,a\n1.15,b\n2.10,c\n", [(0.05, "a"), (1.15, "b"), (2.1, "c")], "may mean"),
    read("Time,Label\n0:05,a\n1.15,b\n2:10,c\n", [(1.15, "b"), (5, "a"), (130, "c")], "may mean"),
    read("Time,Label\n1:15,a\n25:30:00,b\n", [(75, "a"), (91800, "b")], "spreadsheet may have"),
]
TIMECODE = [
    read("TC,Label\n00:00:05:00,Dawn\n00:01:15:12,Storm\n", [TWO[0], (75.5, "Storm")], fps=24),
    read("Timecode (25fps),Label\n00:01:15:10,Storm\n", [(75.4, "Storm")], fps=30),
    read("Tosca at 25 fps\nTC,Label\n00:01:15:10,Storm\n", [(75.4, "Storm")]),
    read("TC,FPS,Label\n00:01:15:10,25,Storm\n", [(75.4, "Storm")]),
    read("TC,FPS,Label\n5,,Dawn\n00:01:15:10,25,Storm\n", [TWO[0], (75.4, "Storm")]),
    read("TC,Label\n00:01:00;02,a\n00:10:00;00,b\n", [(60.06, "a"), (599.9994, "b")], fps=29.97),
    read("00;10;00;00,b\n", [(599.9994, "b")], fps=29.97),
    read("TC (29.97 DF),Label\n00:10:00:00,b\n", [(599.9994, "b")]),
    read("TC (29.97 NDF),Label\n00:10:00:00,b\n", [(600.6, "b")]),
    read("TC,Label\n00:10:00:00,b\n", [(600.6, "b")], fps=23.976),
    read("TC,Label\n01:00:05:00,Dawn\n", TWO[:1], fps=25, timecode_start="01:00:00:00"),
    read("TC,Label\n10:00:05:00,Dawn\n", [(36005, "Dawn")], "--timecode-start", fps=25),
    read("Time (mm:ss:ff),Label\n01:15:10,Storm\n", [(75.4, "Storm")], fps=25),
    refused("TC,Label\n00:01:15:12,Storm\n", ":2: .*--fps"),
    refused("00:01:15:12 Storm\n", ":1: .*--fps"),
    refused("TC,Label\n00:01:15:27,Storm\n", "too many frames", fps=25),
    refused("TC,Label\n00:01:15;12,Storm\n", "drop-frame", fps=25),
    refused("Time (25 fps),Label\n01:15:10,Storm\n", "seconds or in frames"),
    refused("TC,Label\n00:00:05:00,Dawn\n", "long before", fps=25, timecode_start="01:00:00:00"),
]
AUDITION = "Name\tStart\tDuration\tTime Format\tType\tDescription\n"
PROGRAMS = [
    read(AUDITION + "Dawn\t0:05.000\t0:04.000\tdecimal\tCue\t\n", SPANS[:1], "'Type'"),
    read(AUDITION + "Dawn\t240000\t192000\t48000 Hz\tCue\t\n", SPANS[:1], "'Type'"),
    read(AUDITION + "Storm\t01:15:30\t00:00:00\tCD 75 fps\tCue\t\n", [(75.4, "Storm")], "'Type'"),
    read(AUDITION + "Storm\t00:01:15:10\t00:00:00:00\t25 fps\tCue\t\n", [(75.4, "Storm")], "'Type'"),
    refused(AUDITION + "Storm\t33:1.00\t0:0.00\tBars and Beats\tCue\t\n", "but bars"),
    read("Marker Name\tDescription\tIn\tOut\tDuration\tMarker Type\t\nDawn\t\t00:00:05:00\t00:00:09:00\t00:00:04:00\tComment\n", SPANS[:1], "'Marker Type'", fps=25),
    read("SESSION NAME:\tTosca\nSAMPLE RATE:\t48000.000000\nBIT DEPTH:\t24-bit\n# OF AUDIO TRACKS:\t2\n\nM A R K E R S  L I S T I N G\n#   \tLOCATION \tTIME REFERENCE \tUNITS \tNAME \tCOMMENTS\n1   \t0:05.000 \t240000 \tSamples \tDawn \t\n", TWO[:1], "TIME REFERENCE"),
    read("#,Name,Start,End,Length\nM1,,0:05.000,,\nM2,,1:15.000,,\n", [(5, ""), (75, "")]),
    read("M1,Dawn,5.000,,\nR1,Storm,75.000,80.000,5.000\n", [TWO[0], SPANS[1]]),
    refused("#,Name,Start\nM1,Dawn,3.1.00\n", "not beats"),
    read("5.000000\t9.000000\t\n75.000000\t80.000000\t\n", [(5, 9, ""), (75, 80, "")]),
    read("1.000000\t5.000000\t7\n2.000000\t75.000000\t8\n", [(1, 5, "7"), (2, 75, "8")]),
    read('5.000000\t5.000000\t"Dawn, pale"\n', [(5, '"Dawn, pale"')]),
    read("-0.012000\t9.000000\tDawn\n75.000000\t80.000000\tStorm\n", [(0, 9, "Dawn"), SPANS[1]], "before"),
    read("5.000000000\t440\tDawn\n75.000000000\t220\tStorm\n", TWO, "column 2"),
    read("5.000000000,440.5,Dawn\n75.000000000,220,Storm\n", TWO, "column 2"),
    read("0.500000000\t1.1\n1.000000000\t1.2\n", [(0.5, "1.1"), (1, "1.2")]),
    read("5.000000000\t1\t4.000000000\tDawn\n75.000000000\t2\t5.000000000\tStorm\n", SPANS),
    read("5.000000000,0,4.000000000,7\n", [(5, 9, "7")], "column 2"),
    read("5.000000000,60,4.000000000,0.8,Dawn\n", SPANS[:1], "column 2, column 4"),
    read("5.000 9.000 Dawn\n75.000 80.000 Storm\n", SPANS),
    refused('FILE "a.wav" WAVE\n  TRACK 01 AUDIO\n    INDEX 01 03:20:45\n', "disc's index"),
    refused("TITLE: a\n001  AX V C 00:00:05:00 00:00:05:01 00:00:05:00 00:00:05:01\n", "edit list"),
    refused("0:00:05.000,0:00:09.000\nDawn\n\n0:01:15.000,0:01:20.000\nStorm\n", ":2: "),
]
NO_HEADER = [
    read("1,0:05,Dawn\n2,1:15,Storm\n", TWO),
    read("10\tDawn\t0:05\n20\tStorm\t1:15\n30\tCalm\t2:10\n", THREE, "column 1"),
    read("LX1,0:05,Dawn\n", TWO[:1], "column 1"),
    read("Dawn,5,9\nStorm,75,80\n", SPANS),
    read("0:05,3,Dawn\n1:15,3,Storm\n", TWO, "column 2"),
    read("0:05,0:09\n1:15,1:20\n", [(5, 9, ""), (75, 80, "")]),
    read("0:05,Dawn - 2 violins\n", [(5, "Dawn - 2 violins")]),
    read("0:05 | Dawn\n1:15 | Storm\n", TWO),
    read("0.5\t1\n1.0\t2\n1.5\t3\n2.0\t1\n", [(0.5, "1"), (1, "2"), (1.5, "3"), (2, "1")]),
    read('5\t"Oh\n75\tyes"\n', [(5, '"Oh'), (75, 'yes"')]),
    read("1,a\n2,b\n3,c\n", [(1, "a"), (2, "b"), (3, "c")], "may be cue numbers"),
    refused("1,5.5,Dawn\n2,75.5,Storm\n", "column 1, or .* column 2"),
    refused("1\tDawn\t5\n2\tStorm\t75\n", "column 1, or .* column 3"),
    refused("101;5,5;Dawn\n102;75,5;Storm\n", "column 1, or .* column 2"),
    refused("5,Dawn,0:30\n35,Storm,0:45\n95,Calm,1:00\n", "column 1, or .* column 3"),
    refused("5.5,440,Dawn\n75.5,440,Storm\n", "start,end,label from time,value,label"),
    refused("5.5\t9\n75.5\t80\n", "start,end from time,label"),
    refused("5,5 Dawn\n75,5 Storm\n", "decimal"),
]
TYPED = [
    read("0:05 - Dawn\n1:15 - Storm\n", TWO),
    read("00:05 – Dawn\n01:15 — Storm\n", TWO),
    read("0:05: Dawn\n1:15-Storm\n", TWO),
    read("- 0:05 Dawn\n• 1:15 Storm\n", TWO),
    read("(0:05) Dawn\n(1:15) Storm\n", TWO),
    read("1. 0:05 Dawn\n2. 1:15 Storm\n", TWO),
    read("1   0:05   Dawn\n2   1:15   Storm\n", TWO),
    read("0:05 - 0:09 Dawn\n1:15-1:20: Storm\n", SPANS),
    read("Dawn 0:05\nStorm - 1:15\n3. Calm (2:10)\n", THREE),
    read("0:05 Dawn, pale; cold\n1:15 2 horns, 1 drum\n", [(5, "Dawn, pale; cold"), (75, "2 horns, 1 drum")]),
    read("0:05 Dawn\n1:15\tStorm\n2:10 Calm\n", THREE),
    read("0:05 - Horns, 2\n1:15 - Drums, 3\n", [(5, "Horns, 2"), (75, "Drums, 3")]),
    read("Q10 0:05 Dawn\nQ20 1:15 Storm\n", TWO, "the numbers"),
    read("0'05 Dawn\n1'15\" Storm\n", TWO),
    read("\u200f0:05 שחר\n\u200f1:15 סערה\n", [(5, "שחר"), (75, "סערה")]),
    read("０：０５\u3000夜明け\n", [(5, "夜明け")]),
    read("Tosca, act 2\n-----\n0:05 Dawn\n# 0:40 Cut\n1:15 Storm\n", TWO, "lines 1, 4"),
    read("5.5 Dawn\n75.5 Storm\n", HALVES),
    read("0.05 Dawn\n1.15 Storm\n", TWO, time_unit="m.ss"),
    refused("0.05 Dawn\n1.15 Storm\n", "may be seconds, or mean 1:15"),
    refused("1 Dawn\n2 Storm\n", "cue numbers or seconds"),
    refused("Dawn 4:32\nStorm 3:10\nCalm 5:01\n", "lengths and not starts"),
    refused("0:05 Dawn\nStorm\n2:10 Calm\n", ":2: .*'Storm'"),
    refused("O:05 Dawn\n1:15 Storm\n", ":1: .*O:05"),
    refused("0:05 Dawn\n1:75 Storm\n", ":2: .*1:75"),
]
FIRST, SECOND = "00:00:05,000 --> 00:00:09,000", "00:01:15,000 --> 00:01:20,000"
SUBTITLES = [
    read(f"1\n\u202b{FIRST}\nDawn\n\n\u200f2\n\u200e{SECOND}\u200f\nStorm\n", SPANS),
    read(f"1\n00:00:05, 000-->00: 00:09,000\nDawn\n2\n{SECOND} X1:4 X2:9\nStorm", SPANS),
    read(f"1\n\n{FIRST}\n\nDawn\n\n\n2\n\n{SECOND}\n\nStorm\n", SPANS),
    read(f"1\n００：００：０５，０００ --> ００：００：０９，０００\nDawn\n\n2\n{SECOND}\nStorm\n", SPANS),
    read(f"{FIRST}\n1984\n\n{SECOND}\n10:30 - 11:00\n", [(5, 9, "1984"), (75, 80, "10:30 - 11:00")]),
    read(f"{FIRST} Dawn\n{SECOND} Storm\n", SPANS),
    read("1\n-00:00:00,400 --> 00:00:02,000\nDawn\n", [(0, 2, "Dawn")], ":2: times before"),
    read("1\n00:00:05:00 --> 00:00:09:00\nDawn\n", SPANS[:1], fps=25),
    refused(f"1\n00:00:05,000 —> 00:00:09,000\nDawn\n\n2\n{SECOND}\nStorm\n", ":2: .*-->"),
    refused(f"1\n{FIRST}\nDawn\n\n2\n00:01:15,000 - 00:01:20,000\nStorm\n", ":6: .*-->"),
    refused(f"1\n{FIRST}\nDawn\n\n2\nOO:01:15,000 --> 00:01:20,000\nStorm\n", ":6: .*-->"),
    refused(f"1\n{FIRST}\nDawn\n\n2\nStorm\n", ":6: .*-->"),
    refused(f"1\n00:00:05,000\nDawn\n\n2\n{SECOND}\nStorm\n", ":2: "),
    refused("WEBVTT\n\n00:00.-004 --> 00:02.000\nDawn\n", ":3: .*-->"),
    read("WEBVTT\nKind: captions\n\n00:05.000 --> 00:09.000\n \nDawn<00:06.000><c></c>\n", SPANS[:1]),
    read("WEBVTT\n\nNOTE\n00:03.5 moved -> 00:04.0\n\n00:05.000 --> 00:09.000\n<i.loud>Dawn</i>\n", SPANS[:1]),
    read("WEBVTT\n\n00:05.000 --> 00:09.000\n<ruby>嵐<rt>あらし</rt></ruby>だ\n", [(5, 9, "嵐だ")]),
    read("WEBVTT\n\n00:05.000 --> 00:09.000\nDawn\n\nlost words\n", SPANS[:1], "line 6"),
    read("[ar:Kim]\n[length: 03:20]\n[00:05.00]Dawn\nno stamp\n[00:01:15.00]Storm\n", TWO, "line 4"),
    read("[00:05:50]Dawn\n[01:15:75]Storm\n", [HALVES[0], (75.75, "Storm")]),
    read("[00:00:05] Dawn\n[00:01:15] Storm\n", TWO, time_unit="h:mm:ss"),
    refused("[00:00:05] Dawn\n[00:01:15] Storm\n", "hundredths or in seconds"),
    refused("[00:05.00]Dawn\n01:15.00]Storm\n", ":2: "),
]
# fmt: on
SHEETS = [*HEADERS, *TITLES_AND_GAPS, *UNITS, *TIMECODE, *PROGRAMS, *NO_HEADER, *TYPED, *SUBTITLES]
