/** Points from GPX and KML, which a library turns into GeoJSON. The whole document is in memory at once. */
import { gpx, kml } from '@tmcw/togeojson';
import { DOMParser, type Document, onErrorStopParsing } from '@xmldom/xmldom';
import { UsageError } from '../../core/errors.ts';
import { messageOf } from '../../core/thrown.ts';
import { plural } from '../labels.ts';
import { JsonItems } from './json-items.ts';
import type { PointList, PointReader } from './point-list.ts';

/** About 250,000 points of a recorded track. A document takes many times its size. */
const MAX_MB = 32;

/** The library's call for each root element, and the elements that hold one position each. */
const FORMATS = new Map([
  ['gpx', { convert: gpx, positions: ['wpt', 'trkpt', 'rtept'] }],
  ['kml', { convert: kml, positions: ['Point', 'coord'] }],
]);

function parse(text: string): Document {
  try {
    return new DOMParser({ onError: onErrorStopParsing }).parseFromString(text.trimStart(), 'text/xml');
  } catch (error) {
    const line = (error as { locator?: { lineNumber?: number } }).locator?.lineNumber ?? 1;
    throw new UsageError(
      `line ${line}: it is truncated or is not XML: ${messageOf(error).split('\n')[0].slice(0, 200)}`,
    );
  }
}

export class XmlReader implements PointReader {
  private text = '';

  constructor(private readonly points: PointList) {}

  write(text: string): void {
    this.text += text;
    if (this.text.length > MAX_MB * 2 ** 20)
      throw new UsageError(`it is XML of more than the limit of ${MAX_MB} MB. Convert it to CSV or GeoJSON.`);
  }

  end(): void {
    const { points } = this;
    const document = parse(this.text);
    const root = document.documentElement?.localName ?? '';
    const format = FORMATS.get(root);
    if (!format) throw new UsageError(`it is XML with the root <${root}>, and only GPX and KML are read`);
    const items = new JsonItems(points, {});
    for (const [i, { geometry, properties }] of format.convert(document).features.entries()) {
      // A track is a list of places that were visited. Any other line is a shape.
      const isTrack = root === 'gpx' || properties?.coordinateProperties !== undefined;
      const parts = geometry?.type === 'GeometryCollection' ? geometry.geometries : [geometry];
      for (const part of parts)
        items.add(isTrack && part && 'coordinates' in part ? part.coordinates : part, `item ${i + 1}`);
    }
    points.notes.clear();
    points.notes.add(`it is read as ${root.toUpperCase()}`);
    const listed = format.positions.reduce((sum, name) => sum + document.getElementsByTagNameNS('*', name).length, 0);
    if (listed > points.count)
      points.notes.add(
        `${plural(listed - points.count, 'point')} left out, for bad coordinates or for being alone in a track`,
      );
  }
}
