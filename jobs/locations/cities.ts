/** Real cities, around which the synthetic data lies. Their weights and the topics of each area are made up. */

export type City = [name: string, countryCode: string, latitude: number, longitude: number, weight: number];

export interface Area {
  name: string;
  /** The categories that it favours, the first most. */
  topics: string[];
  cities: City[];
}

export const AREAS: Area[] = [
  {
    name: 'Eastern North America',
    topics: ['Baseball_players', 'American_football_teams', 'Jazz_musicians'],
    cities: [
      ['New York', 'US', 40.71, -74.01, 40],
      ['Boston', 'US', 42.36, -71.06, 14],
      ['Washington', 'US', 38.91, -77.04, 18],
      ['Atlanta', 'US', 33.75, -84.39, 14],
      ['Miami', 'US', 25.76, -80.19, 8],
      ['Chicago', 'US', 41.88, -87.63, 22],
      ['Minneapolis', 'US', 44.98, -93.27, 9],
      ['Dallas', 'US', 32.78, -96.8, 14],
      ['Houston', 'US', 29.76, -95.37, 9],
    ],
  },
  {
    name: 'Western North America',
    topics: ['American_films', 'Video_games', 'Software_companies'],
    cities: [
      ['Los Angeles', 'US', 34.05, -118.24, 26],
      ['San Francisco', 'US', 37.77, -122.42, 18],
      ['Seattle', 'US', 47.61, -122.33, 11],
      ['Denver', 'US', 39.74, -104.99, 8],
      ['Phoenix', 'US', 33.45, -112.07, 6],
      ['Honolulu', 'US', 21.31, -157.86, 1],
      ['Anchorage', 'US', 61.22, -149.9, 1],
    ],
  },
  {
    name: 'Canada',
    topics: ['Ice_hockey_players', 'Canadian_rock_groups', 'National_parks'],
    cities: [
      ['Toronto', 'CA', 43.65, -79.38, 14],
      ['Montreal', 'CA', 45.5, -73.57, 8],
      ['Vancouver', 'CA', 49.28, -123.12, 6],
      ['Calgary', 'CA', 51.05, -114.07, 4],
      ['Winnipeg', 'CA', 49.9, -97.14, 2],
    ],
  },
  {
    name: 'Central America',
    topics: ['Telenovelas', 'Mesoamerican_sites', 'Salsa_musicians'],
    cities: [
      ['Mexico City', 'MX', 19.43, -99.13, 12],
      ['Guadalajara', 'MX', 20.66, -103.35, 4],
      ['San José', 'CR', 9.93, -84.08, 2],
      ['Bogotá', 'CO', 4.71, -74.07, 6],
      ['Caracas', 'VE', 10.48, -66.9, 3],
    ],
  },
  {
    name: 'South America',
    topics: ['Football_clubs', 'Tango_composers', 'Rivers_of_the_Amazon'],
    cities: [
      ['São Paulo', 'BR', -23.55, -46.63, 14],
      ['Rio de Janeiro', 'BR', -22.91, -43.17, 6],
      ['Recife', 'BR', -8.05, -34.88, 3],
      ['Buenos Aires', 'AR', -34.6, -58.38, 9],
      ['Santiago', 'CL', -33.45, -70.67, 5],
      ['Lima', 'PE', -12.05, -77.04, 4],
    ],
  },
  {
    name: 'British Isles',
    topics: ['Football_clubs', 'British_sitcoms', 'Railway_stations'],
    cities: [
      ['London', 'GB', 51.51, -0.13, 34],
      ['Manchester', 'GB', 53.48, -2.24, 14],
      ['Glasgow', 'GB', 55.86, -4.25, 6],
      ['Dublin', 'IE', 53.35, -6.26, 6],
    ],
  },
  {
    name: 'Western Europe',
    topics: ['Formula_One_drivers', 'Cycle_races', 'Romanesque_churches'],
    cities: [
      ['Paris', 'FR', 48.86, 2.35, 12],
      ['Amsterdam', 'NL', 52.37, 4.9, 9],
      ['Berlin', 'DE', 52.52, 13.4, 9],
      ['Munich', 'DE', 48.14, 11.58, 7],
      ['Madrid', 'ES', 40.42, -3.7, 7],
      ['Lisbon', 'PT', 38.72, -9.14, 4],
      ['Milan', 'IT', 45.46, 9.19, 6],
      ['Rome', 'IT', 41.9, 12.5, 4],
    ],
  },
  {
    name: 'Northern and Eastern Europe',
    topics: ['Heavy_metal_groups', 'Chess_players', 'Eurovision_songs'],
    cities: [
      ['Stockholm', 'SE', 59.33, 18.07, 7],
      ['Oslo', 'NO', 59.91, 10.75, 4],
      ['Helsinki', 'FI', 60.17, 24.94, 5],
      ['Warsaw', 'PL', 52.23, 21.01, 7],
      ['Bucharest', 'RO', 44.43, 26.1, 4],
      ['Kyiv', 'UA', 50.45, 30.52, 4],
      ['Moscow', 'RU', 55.76, 37.62, 9],
      ['Yekaterinburg', 'RU', 56.84, 60.61, 2],
      ['Novosibirsk', 'RU', 55.03, 82.92, 2],
    ],
  },
  {
    name: 'Middle East',
    topics: ['Ancient_cities', 'Arabic_poets', 'Mosques'],
    cities: [
      ['Istanbul', 'TR', 41.01, 28.98, 7],
      ['Cairo', 'EG', 30.04, 31.24, 6],
      ['Tel Aviv', 'IL', 32.09, 34.78, 5],
      ['Tehran', 'IR', 35.69, 51.39, 5],
      ['Riyadh', 'SA', 24.71, 46.68, 3],
      ['Dubai', 'AE', 25.2, 55.27, 4],
      ['Casablanca', 'MA', 33.57, -7.59, 2],
    ],
  },
  {
    name: 'Africa',
    topics: ['Rugby_union_teams', 'Long-distance_runners', 'Afrobeat_albums'],
    cities: [
      ['Lagos', 'NG', 6.52, 3.38, 7],
      ['Accra', 'GH', 5.6, -0.19, 3],
      ['Nairobi', 'KE', -1.29, 36.82, 5],
      ['Addis Ababa', 'ET', 9.03, 38.74, 2],
      ['Johannesburg', 'ZA', -26.2, 28.05, 9],
      ['Cape Town', 'ZA', -33.92, 18.42, 4],
    ],
  },
  {
    name: 'South Asia',
    topics: ['Cricket_players', 'Hindi_films', 'Engineering_colleges'],
    cities: [
      ['Delhi', 'IN', 28.61, 77.21, 13],
      ['Mumbai', 'IN', 19.08, 72.88, 12],
      ['Bengaluru', 'IN', 12.97, 77.59, 10],
      ['Kolkata', 'IN', 22.57, 88.36, 5],
      ['Karachi', 'PK', 24.86, 67.01, 4],
      ['Dhaka', 'BD', 23.81, 90.41, 3],
      ['Colombo', 'LK', 6.93, 79.86, 2],
    ],
  },
  {
    name: 'East Asia',
    topics: ['Anime_series', 'Video_games', 'Go_players'],
    cities: [
      ['Tokyo', 'JP', 35.68, 139.69, 14],
      ['Osaka', 'JP', 34.69, 135.5, 6],
      ['Seoul', 'KR', 37.57, 126.98, 7],
      ['Beijing', 'CN', 39.9, 116.41, 5],
      ['Shanghai', 'CN', 31.23, 121.47, 5],
      ['Chengdu', 'CN', 30.57, 104.07, 2],
      ['Taipei', 'TW', 25.03, 121.57, 3],
    ],
  },
  {
    name: 'Southeast Asia',
    topics: ['Badminton_players', 'Shopping_malls', 'Rice_dishes'],
    cities: [
      ['Singapore', 'SG', 1.35, 103.82, 8],
      ['Kuala Lumpur', 'MY', 3.14, 101.69, 5],
      ['Jakarta', 'ID', -6.21, 106.85, 6],
      ['Bangkok', 'TH', 13.76, 100.5, 5],
      ['Manila', 'PH', 14.6, 120.98, 9],
      ['Hanoi', 'VN', 21.03, 105.85, 2],
    ],
  },
  {
    name: 'Oceania',
    topics: ['Cricket_players', 'Rugby_league_teams', 'Marsupials'],
    cities: [
      ['Sydney', 'AU', -33.87, 151.21, 13],
      ['Melbourne', 'AU', -37.81, 144.96, 11],
      ['Brisbane', 'AU', -27.47, 153.03, 5],
      ['Perth', 'AU', -31.95, 115.86, 4],
      ['Auckland', 'NZ', -36.85, 174.76, 5],
      ['Christchurch', 'NZ', -43.53, 172.64, 2],
      ['Suva', 'FJ', -18.14, 178.44, 1],
    ],
  },
];
